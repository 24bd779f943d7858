package dev.flow.internal.store;

import dev.flow.State;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Documents;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The tables of a run's database, and how their rows map to records. */
final class RunTables {
  private static final String CALL_COLUMNS =
      """
      (task TEXT NOT NULL, idx INTEGER NOT NULL, state TEXT NOT NULL, fanned BLOB NOT NULL,
       reason TEXT, attempts INTEGER NOT NULL,
       key BLOB, value BLOB, reuse TEXT, executed INTEGER, finished INTEGER, failure BLOB,
       PRIMARY KEY (task, idx))""";

  static final Schema SCHEMA =
      new Schema(
          0x466c5275, // "FlRu"
          List.of(
              """
              CREATE TABLE run (
                id INTEGER PRIMARY KEY CHECK (id = 1), epoch INTEGER NOT NULL, state TEXT NOT NULL,
                updated INTEGER NOT NULL, plan BLOB NOT NULL);
              CREATE TABLE task (
                position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, record BLOB NOT NULL);
              CREATE TABLE basis (task TEXT PRIMARY KEY, record BLOB NOT NULL);
              CREATE TABLE earlier_basis (task TEXT PRIMARY KEY, record BLOB NOT NULL);
              CREATE TABLE call %1$s;
              CREATE INDEX failed_call ON call (task, idx) WHERE state = 'FAILED';
              CREATE TABLE earlier_call %1$s;
              CREATE TABLE attempt (
                task TEXT NOT NULL, idx INTEGER NOT NULL, number INTEGER NOT NULL,
                state TEXT NOT NULL, allocation TEXT, host TEXT, started INTEGER,
                log_start INTEGER, log_end INTEGER,
                PRIMARY KEY (task, idx, number)) WITHOUT ROWID;
              CREATE TABLE kept (
                key BLOB NOT NULL, position INTEGER NOT NULL, value BLOB NOT NULL,
                executed INTEGER NOT NULL, finished INTEGER NOT NULL,
                PRIMARY KEY (key, position))"""
                  .formatted(CALL_COLUMNS)));

  /** Long enough to outlast any one transaction on a slow file system. */
  static final Duration PATIENCE = Duration.ofMinutes(2);

  private RunTables() {}

  static CallRecord call(ResultSet row) throws SQLException {
    return new CallRecord(
        row.getString("task"),
        row.getInt("idx"),
        Sql.value(row, "fanned").elements(),
        Optional.ofNullable(row.getString("reason")),
        row.getInt("attempts"),
        outcome(row));
  }

  private static Outcome outcome(ResultSet row) throws SQLException {
    State state = State.valueOf(row.getString("state"));
    return switch (state) {
      case SUCCEEDED -> success(row, Reuse.valueOf(row.getString("reuse")));
      case FAILED -> Documents.read(Ending.Failed.class, Sql.value(row, "failure"));
      default -> new Outcome.Stopped(state);
    };
  }

  /** Reads a row that is filed by key and position. */
  static Ending.Succeeded filedSuccess(ResultSet row) throws SQLException {
    return success(row, Reuse.atPosition(row.getInt("position")));
  }

  private static Ending.Succeeded success(ResultSet row, Reuse reuse) throws SQLException {
    return new Ending.Succeeded(
        Digest.fromBytes(row.getBytes("key")),
        Sql.value(row, "value"),
        reuse,
        row.getBoolean("executed"),
        Instant.ofEpochMilli(row.getLong("finished")));
  }

  static AttemptRecord attempt(ResultSet row) throws SQLException {
    return new AttemptRecord(
        new AttemptId(row.getString("task"), row.getInt("idx"), row.getInt("number")),
        new Placement(
            row.getString("allocation"),
            row.getString("host"),
            Instant.ofEpochMilli(row.getLong("started")),
            row.getLong("log_start")),
        State.valueOf(row.getString("state")),
        Sql.optionalLong(row, "log_end"));
  }

  /** The calls and bases in the tables whose names start with the prefix. */
  static History history(Sql sql, String prefix) {
    String basisQuery = "SELECT record FROM " + prefix + "basis WHERE task = ?";
    String callQuery = "SELECT * FROM " + prefix + "call WHERE task = ? AND idx = ?";
    return new History() {
      @Override
      public Optional<Basis> basis(String task) {
        return sql.first(
            basisQuery, row -> Documents.read(Basis.class, Sql.value(row, "record")), task);
      }

      @Override
      public Optional<CallRecord> call(String task, int index) {
        return sql.first(callQuery, RunTables::call, task, index);
      }
    };
  }
}
