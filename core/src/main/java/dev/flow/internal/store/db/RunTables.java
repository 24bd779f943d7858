package dev.flow.internal.store.db;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptRecord;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.TaskPeakUsage;
import dev.flow.internal.store.sqlite.Schema;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The tables of a run's database, and how their rows map to records. */
final class RunTables {
  private static final String SEGMENT_COLUMNS =
      """
      (task TEXT NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL, failed INTEGER NOT NULL,
       calls BLOB NOT NULL, PRIMARY KEY (task, first))""";

  // Table and column names are part of the stored format. Those that differ from the Java names:
  //   basis         the KeyComponents of each task
  //   segment       ended calls, one CallSegment per row
  //   earlier_basis and earlier_segment: those two tables from before the last retry
  //   peaks         the TaskPeakUsage of each task
  //   standing      the RetryState of a call
  //   stamped       a flag's value with the file stamps that a task first saw
  //   child.asking  whether the child is an unanswered question
  //   kept          the results of RetainedResultTable; its notes column is ResultRow.metadata
  //   opening       the fanned arguments of calls, recorded before they end
  //   note          the latest TelemetrySnapshot of an attempt, in the notes column
  //   news          the metric points of each TelemetryUpdate
  static final Schema SCHEMA =
      new Schema(
          0x466c5275, // "FlRu"
          List.of(
              Schema.Step.of(
                  """
              CREATE TABLE run (
                id INTEGER PRIMARY KEY CHECK (id = 1), epoch INTEGER NOT NULL, state TEXT NOT NULL,
                updated INTEGER NOT NULL, workflow TEXT NOT NULL, created INTEGER NOT NULL, plan BLOB NOT NULL,
                plan_epoch INTEGER NOT NULL, next_start TEXT NOT NULL, resting INTEGER NOT NULL);
              CREATE TABLE task (
                position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, record BLOB NOT NULL);
              CREATE TABLE basis (task TEXT PRIMARY KEY, record BLOB NOT NULL);
              CREATE TABLE earlier_basis (task TEXT PRIMARY KEY, record BLOB NOT NULL);
              CREATE TABLE segment %1$s;
              CREATE INDEX failure ON segment (task, first) WHERE failed;
              CREATE TABLE earlier_segment %1$s;
              CREATE TABLE attempt (
                task TEXT NOT NULL, idx INTEGER NOT NULL, number INTEGER NOT NULL,
                state TEXT NOT NULL, allocation TEXT, host TEXT, started INTEGER, waited INTEGER,
                log_start INTEGER, log_end INTEGER, wall INTEGER, cpu INTEGER, peak INTEGER,
                PRIMARY KEY (task, idx, number)) WITHOUT ROWID;
              CREATE TABLE peaks (
                task TEXT PRIMARY KEY, waited INTEGER NOT NULL, wall INTEGER NOT NULL,
                cpu INTEGER NOT NULL, peak INTEGER NOT NULL, cpus REAL NOT NULL) WITHOUT ROWID;
              CREATE TABLE standing (
                task TEXT NOT NULL, idx INTEGER NOT NULL, record BLOB NOT NULL,
                PRIMARY KEY (task, idx)) WITHOUT ROWID;
              CREATE TABLE stamped (
                task TEXT NOT NULL, parameter TEXT NOT NULL, value BLOB NOT NULL,
                PRIMARY KEY (task, parameter));
              CREATE TABLE child (
                    id BLOB PRIMARY KEY, task TEXT, idx INTEGER, asking INTEGER NOT NULL, record BLOB);
                  CREATE INDEX call ON child (task, idx);
                  CREATE INDEX question ON child (asking) WHERE asking;
                  CREATE TABLE kept (
                key BLOB NOT NULL, position INTEGER NOT NULL, value BLOB NOT NULL,
                executed INTEGER NOT NULL, finished INTEGER NOT NULL, notes BLOB, PRIMARY KEY (key, position));
              CREATE TABLE opening (
                task TEXT NOT NULL, idx INTEGER NOT NULL, fanned BLOB NOT NULL, PRIMARY KEY (task, idx));
              CREATE TABLE note (
                task TEXT NOT NULL, idx INTEGER NOT NULL, number INTEGER NOT NULL, serial INTEGER NOT NULL,
                notes BLOB, PRIMARY KEY (task, idx, number));
              CREATE TABLE news (
                task TEXT NOT NULL, idx INTEGER NOT NULL, number INTEGER NOT NULL, serial INTEGER NOT NULL,
                points BLOB NOT NULL, PRIMARY KEY (task, idx, number, serial));
              CREATE TABLE event (
                last INTEGER PRIMARY KEY, first INTEGER NOT NULL, rarest INTEGER NOT NULL,
                events BLOB NOT NULL)"""
                      .formatted(SEGMENT_COLUMNS))),
          List.of(
              new Schema.AddedTable(
                  "label_version", "CREATE TABLE %1$s.label_version (version INTEGER PRIMARY KEY)"),
              new Schema.AddedTable(
                  "label",
                  """
                  CREATE TABLE %1$s.label (
                    version INTEGER NOT NULL, task TEXT NOT NULL, block INTEGER NOT NULL, labels BLOB NOT NULL,
                    PRIMARY KEY (version, task, block))"""),
              new Schema.AddedTable(
                  "warning", "CREATE TABLE %1$s.warning (message TEXT NOT NULL UNIQUE)"),
              new Schema.AddedTable(
                  // For AttemptIndexMap: the call that each attempt from before a retry belongs to,
                  // and that call's current index (now_idx; NULL if detached).
                  "earlier_attempt",
                  """
                  CREATE TABLE %1$s.earlier_attempt (
                    task TEXT NOT NULL, idx INTEGER NOT NULL, number INTEGER NOT NULL, retry INTEGER NOT NULL,
                    call BLOB, now_idx INTEGER, PRIMARY KEY (task, idx, number)) WITHOUT ROWID;
                  CREATE INDEX %1$s.earlier_by_call ON earlier_attempt (task, call);
                  CREATE INDEX %1$s.moved ON earlier_attempt (task, now_idx) WHERE now_idx IS NOT idx""")));

  /** Long enough to outlast any one transaction on a slow file system. */
  static final Duration LOCK_TIMEOUT = Duration.ofMinutes(2);

  private RunTables() {}

  static AttemptRecord readAttempt(ResultSet row) throws SQLException {
    return new AttemptRecord(
        new AttemptId(row.getString("task"), row.getInt("idx"), row.getInt("number")),
        new AttemptStart(
            row.getString("allocation"),
            row.getString("host"),
            Instant.ofEpochMilli(row.getLong("started")),
            Duration.ofMillis(row.getLong("waited")),
            row.getLong("log_start")),
        State.valueOf(row.getString("state")),
        SqlConnection.optionalLong(row, "log_end"),
        SqlConnection.optionalLong(row, "wall").isPresent()
            ? Optional.of(readUsage(row))
            : Optional.empty());
  }

  static TaskPeakUsage readPeakUsage(ResultSet row) throws SQLException {
    return new TaskPeakUsage(
        Duration.ofMillis(row.getLong("waited")), readUsage(row), row.getDouble("cpus"));
  }

  private static ResourceUsage readUsage(ResultSet row) throws SQLException {
    return new ResourceUsage(
        Duration.ofMillis(row.getLong("wall")),
        Duration.ofMillis(row.getLong("cpu")),
        row.getLong("peak"));
  }
}
