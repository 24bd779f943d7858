package dev.flow.internal.store.db;

import dev.flow.internal.model.RunId;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.sqlite.Schema;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Records how much of each run's result files has been imported into the manifest, and which files
 * the run has written to its run directory.
 */
public final class RunImportProgressTable {
  // The filing table holds one ImportProgress per run, and the run's RunDirWrites.
  static final Schema.AddedTable TABLE =
      new Schema.AddedTable(
          "filing",
          """
          CREATE TABLE %1$s.filing (
            run_dir TEXT NOT NULL, run TEXT NOT NULL, bytes INTEGER NOT NULL, ended INTEGER NOT NULL,
            writes BLOB, PRIMARY KEY (run_dir, run))""");

  private final SqlConnection sql;

  /**
   * How much of a run has been imported.
   *
   * @param bytes the size that the run's result files had at the import
   * @param hasEnded whether the result files have stopped growing, unless the run is retried
   */
  public record ImportProgress(long bytes, boolean hasEnded) {}

  RunImportProgressTable(SqlConnection sql) {
    this.sql = sql;
  }

  public Map<RunId, ImportProgress> progressIn(Path runDir) {
    return sql
        .list(
            "SELECT run, bytes, ended FROM filing WHERE run_dir = ?",
            row ->
                Map.entry(
                    new RunId(row.getString(1)),
                    new ImportProgress(row.getLong(2), row.getBoolean(3))),
            runDir.toString())
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  public void save(RunFolder run, ImportProgress progress, Optional<RunDirWrites> writes) {
    sql.update(
        """
        INSERT INTO filing VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET bytes = excluded.bytes, ended = excluded.ended, writes = excluded.writes""",
        run.runDir().toString(),
        run.id().text(),
        progress.bytes(),
        progress.hasEnded(),
        writes.map(RunDirWrites::toBytes));
  }

  /** Marks a run as not ended, because a retry makes its result files grow again. */
  public void markNotEnded(RunFolder run) {
    sql.update(
        "UPDATE filing SET ended = 0 WHERE run_dir = ? AND run = ?",
        run.runDir().toString(),
        run.id().text());
  }

  /**
   * Returns the recorded writes of all runs in a run directory. That includes deleted runs, whose
   * results may remain.
   */
  public List<RunDirWrites> writesIn(Path runDir) {
    return sql
        .list(
            "SELECT writes FROM filing WHERE run_dir = ? AND writes IS NOT NULL",
            row -> RunDirWrites.read(row.getBytes(1)),
            runDir.toString())
        .stream()
        .flatMap(Optional::stream)
        .toList();
  }

  /** Deletes the rows of run directories that have no run left. */
  void removeUnused() {
    sql.update("DELETE FROM filing WHERE run_dir NOT IN (SELECT run_dir FROM run)");
  }
}
