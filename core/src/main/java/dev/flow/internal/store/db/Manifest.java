package dev.flow.internal.store.db;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.store.folder.FilePermissions;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.sqlite.DatabaseFiles;
import dev.flow.internal.store.sqlite.DirectConnection;
import dev.flow.internal.store.sqlite.FileLockCheck;
import dev.flow.internal.store.sqlite.MultiWriterConnection;
import dev.flow.internal.store.sqlite.ReadOnlyConnection;
import dev.flow.internal.store.sqlite.Schema;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.RecordSerializer;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * The database that all runs share. It holds the list of runs, their reusable results, and the
 * digests of files, and nothing that cannot be rebuilt from run directories.
 */
public final class Manifest implements AutoCloseable {
  // Short, because a caller that waits longer must report the wait and stay cancellable.
  private static final Duration LOCK_TIMEOUT = Duration.ofMillis(250);
  // Keys are random, so a large task touches every page of its part of the index again and again.
  private static final int CACHE_KIBIBYTES = 48 << 10;

  // The column result.notes holds ResultRow.metadata: telemetry, reuse conditions and a checksum.
  static final Schema SCHEMA =
      new Schema(
          0x466c4d61, // "FlMa"
          List.of(
              Schema.Step.of(
                  """
              CREATE TABLE run (
                id TEXT PRIMARY KEY, workflow TEXT NOT NULL, run_dir TEXT NOT NULL,
                created INTEGER NOT NULL, entry BLOB NOT NULL);
              CREATE TABLE result (
                key BLOB NOT NULL, position INTEGER NOT NULL, value BLOB NOT NULL,
                run TEXT NOT NULL, finished INTEGER NOT NULL, notes BLOB,
                PRIMARY KEY (key, position));
              CREATE TABLE digest (
                path TEXT PRIMARY KEY, hint TEXT NOT NULL, content TEXT NOT NULL) WITHOUT ROWID"""),
              // Every command that takes a run looks it up. This index avoids reading the entries.
              Schema.Step.of("CREATE INDEX newest ON run (created DESC, id, run_dir)")),
          List.of(RunImportProgressTable.TABLE, SoftwareTable.TABLE, ReplacedResultTable.TABLE));

  private final SqlConnection sql;
  private final ResultTable results;

  private Manifest(SqlConnection sql) {
    this.sql = sql;
    this.results = new ResultTable(sql);
    sql.closingOnFailure(
        () -> {
          sql.configure("PRAGMA cache_size = -" + CACHE_KIBIBYTES);
          return sql;
        });
  }

  /**
   * Opens the manifest. On first use it is created, accessible to its owner and optionally to the
   * group.
   */
  public static Manifest open(Path file, boolean withGroup) {
    try {
      Files.createDirectories(requireNonNull(file.getParent()));
      FilePermissions.createFile(file, withGroup);
    } catch (IOException e) {
      throw new StoreException(file, e);
    }
    try {
      return open(file, DirectConnection.Access.CREATE);
    } catch (StoreException e) {
      throw FileLockCheck.findProblem(
              file.getParent(), "--store-path or " + SettingKeys.STORE_PATH.name())
          .map(StoreException::new)
          .orElse(e);
    }
  }

  /** Opens the manifest if it exists, and otherwise an empty one in memory. */
  public static Manifest openIfPresent(Path file) {
    return Files.exists(file)
        ? open(file, DirectConnection.Access.EXISTING)
        : new Manifest(SCHEMA.upgraded(DirectConnection.inMemory()));
  }

  private static Manifest open(Path file, DirectConnection.Access access) {
    boolean isReadOnly = Files.exists(file) && !DatabaseFiles.isWritable(file);
    return new Manifest(
        isReadOnly
            ? SCHEMA.forReading(
                new ReadOnlyConnection(
                    file, LOCK_TIMEOUT, () -> ReadOnlyConnection.Recovery.WAIT_THEN_READ_COPY))
            : SCHEMA.upgraded(MultiWriterConnection.open(file, access, LOCK_TIMEOUT)));
  }

  /** Whether the file has to be replaced before it can be used. This reads the whole file. */
  public static boolean isDamaged(Path file) {
    try (Manifest manifest = openIfPresent(file)) {
      return !manifest
          .sql
          .first("PRAGMA quick_check(1)", row -> row.getString(1))
          .equals(Optional.of("ok"));
    } catch (StoreException e) {
      return e.isDamaged();
    }
  }

  public static boolean isLocked(Path file) {
    try {
      openIfPresent(file).close();
      return false;
    } catch (StoreException e) {
      return e.isBusy();
    }
  }

  /** Runs the work in one write transaction. */
  public void write(Runnable work) {
    sql.transaction(work);
  }

  public void save(RunListEntry run) {
    sql.update(
        "INSERT OR REPLACE INTO run VALUES (?, ?, ?, ?, ?)",
        run.folder().id().text(),
        run.workflow(),
        run.folder().runDir().toString(),
        run.created(),
        RecordSerializer.write(RunListEntry.class, run));
  }

  /** Every run's folder, newest first. */
  public List<RunFolder> folders() {
    return sql.list("SELECT id, run_dir FROM run ORDER BY created DESC", Manifest::readFolder);
  }

  /** Every run, newest first. */
  public List<RunListEntry> runs() {
    return sql.list(
        "SELECT entry FROM run ORDER BY created DESC",
        row -> StoredFormats.readRecord(RunListEntry.class, SqlConnection.value(row, "entry")));
  }

  /** The run to compare another with: the workflow's newest, from the same directory if any is. */
  public Optional<RunFolder> previousRun(String workflow, RunFolder run) {
    return sql.first(
        "SELECT id, run_dir FROM run WHERE workflow = ? AND id <> ? ORDER BY run_dir = ? DESC, created DESC",
        Manifest::readFolder,
        workflow,
        run.id().text(),
        run.runDir().toString());
  }

  private static RunFolder readFolder(ResultSet row) throws SQLException {
    return new RunFolder(Path.of(row.getString("run_dir")), new RunId(row.getString("id")));
  }

  /** The reusable results. */
  public ResultTable results() {
    return results;
  }

  /** Stores a run's results, and the records of software that they name. */
  public void save(RunFolder run, List<IndexedResult> made) {
    software().importFrom(run);
    results.save(run.id(), made);
  }

  public ReplacedResultTable replacedResults() {
    return new ReplacedResultTable(sql);
  }

  public SoftwareTable software() {
    return new SoftwareTable(sql);
  }

  public RunImportProgressTable importProgress() {
    return new RunImportProgressTable(sql);
  }

  public boolean containsRun(RunId run) {
    return sql.first("SELECT 1 FROM run WHERE id = ?", row -> true, run.text()).isPresent();
  }

  /** Runs set-up work, and closes the manifest if the work throws. */
  public <T> T closingOnFailure(Supplier<T> work) {
    return sql.closingOnFailure(work);
  }

  /** Returns a writable copy of the manifest, which is deleted when it is closed. */
  public Manifest temporaryCopy() {
    return new Manifest(SCHEMA.upgraded(sql.temporaryCopy()));
  }

  /**
   * Makes each statement wait up to this long for a lock, for work that cannot simply be retried.
   */
  public void setLockTimeout(Duration limit) {
    sql.setLockTimeout(limit);
  }

  /** Removes a run and the results that are stored under it. */
  public void remove(RunId run) {
    sql.update("DELETE FROM result WHERE run = ?", run.text());
    replacedResults().remove(run);
    sql.update("DELETE FROM run WHERE id = ?", run.text());
  }

  /** The cached digest of a file's content, if the file had this hint when the digest was saved. */
  public Optional<String> digest(Path file, String hint) {
    return sql.first(
        "SELECT content FROM digest WHERE path = ? AND hint = ?",
        row -> row.getString(1),
        file.toString(),
        hint);
  }

  public void saveDigest(Path file, String hint, String content) {
    sql.update("INSERT OR REPLACE INTO digest VALUES (?, ?, ?)", file.toString(), hint, content);
  }

  /**
   * Deletes the rows of files that no longer exist and of run directories without runs, and frees
   * unused space.
   */
  public void compact() {
    List<String> gone =
        sql.list("SELECT path FROM digest", row -> row.getString(1)).stream()
            .filter(path -> !new File(path).exists())
            .toList();
    write(() -> gone.forEach(path -> sql.update("DELETE FROM digest WHERE path = ?", path)));
    write(importProgress()::removeUnused);
    sql.script("VACUUM");
  }

  @Override
  public void close() {
    sql.close();
  }
}
