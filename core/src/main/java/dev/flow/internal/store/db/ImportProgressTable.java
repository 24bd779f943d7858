package dev.flow.internal.store.db;

import dev.flow.internal.model.RunId;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** How far each run's result files are in the manifest, and what that run has written. */
public final class ImportProgressTable {
  static final Schema.Addition TABLE =
      new Schema.Addition(
          "filing",
          """
          CREATE TABLE %1$s.filing (
            run_dir TEXT NOT NULL, run TEXT NOT NULL, bytes INTEGER NOT NULL, ended INTEGER NOT NULL,
            writes BLOB, PRIMARY KEY (run_dir, run))""");

  private final SqlConnection sql;

  /**
   * What has been filed of a run.
   *
   * @param bytes the size that its result files had
   * @param hasEnded whether they grow no more, short of a retry
   */
  public record Filing(long bytes, boolean hasEnded) {}

  ImportProgressTable(SqlConnection sql) {
    this.sql = sql;
  }

  public Map<RunId, Filing> in(Path runDir) {
    return sql
        .list(
            "SELECT run, bytes, ended FROM filing WHERE run_dir = ?",
            row ->
                Map.entry(
                    new RunId(row.getString(1)), new Filing(row.getLong(2), row.getBoolean(3))),
            runDir.toString())
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  public void save(RunFolder run, Filing filing, Optional<RunDirWrites> writes) {
    sql.update(
        """
        INSERT INTO filing VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET bytes = excluded.bytes, ended = excluded.ended, writes = excluded.writes""",
        run.runDir().toString(),
        run.id().text(),
        filing.bytes(),
        filing.hasEnded(),
        writes.map(RunDirWrites::toBytes));
  }

  /** A retry makes the result files grow again. */
  public void reopen(RunFolder run) {
    sql.update(
        "UPDATE filing SET ended = 0 WHERE run_dir = ? AND run = ?",
        run.runDir().toString(),
        run.id().text());
  }

  /** Also those of runs that are gone, whose results may have stayed. */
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

  /** Forgets the run directories that have no run left. */
  void removeUnused() {
    sql.update("DELETE FROM filing WHERE run_dir NOT IN (SELECT run_dir FROM run)");
  }
}
