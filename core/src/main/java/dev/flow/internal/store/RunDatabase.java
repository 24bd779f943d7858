package dev.flow.internal.store;

import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Documents;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A run's database as its one writer sees it. Writes gather in a transaction until {@link #commit}.
 * Each transaction first checks the epoch, which fences off a dispatcher that was replaced.
 */
public final class RunDatabase implements Ledger, AutoCloseable {
  private final Sql sql;
  private final int epoch;
  // Most attempts end before the next commit, and then cost one write instead of two.
  private final Map<AttemptId, Placement> unwrittenStarts = new LinkedHashMap<>();
  private boolean inTransaction;
  private boolean hasPast;

  private RunDatabase(Sql sql, int epoch) {
    this.sql = sql;
    this.epoch = epoch;
    try {
      RunTables.SCHEMA.apply(sql);
      sql.update("UPDATE run SET epoch = ?1 WHERE epoch < ?1", epoch);
    } catch (StoreException e) {
      sql.close();
      throw e;
    }
    this.hasPast = epoch > Lease.FIRST_EPOCH;
  }

  /** Opens or creates the database for the holder of a lease. */
  public static RunDatabase open(RunFolder folder, int epoch) {
    return new RunDatabase(
        Sql.open(folder.database(), Sql.Access.CREATE, RunTables.PATIENCE), epoch);
  }

  /** A database in memory, for a run that is only rehearsed. */
  public static RunDatabase scratch() {
    return new RunDatabase(Sql.scratch(), Lease.FIRST_EPOCH);
  }

  /** Reads through this connection, which stays open. */
  public RunReader reader() {
    return new RunReader(sql);
  }

  /** The calls as they stood before the last {@link #begin}. */
  public History earlier() {
    return RunTables.history(sql, "earlier_");
  }

  /**
   * Starts the run afresh with a plan. Any successes so far are {@linkplain #kept kept} by key, so
   * replaying the graph finds those that still apply, whatever the plan has changed.
   */
  public void begin(Plan plan, Instant now) {
    hasPast |= sql.first("SELECT 1 FROM run", row -> true).isPresent();
    write(
        "INSERT OR REPLACE INTO run VALUES (1, ?, ?, ?, ?)",
        epoch,
        RunState.RUNNING,
        now,
        Documents.write(Plan.class, plan));
    sql.script(
        """
        INSERT OR REPLACE INTO kept
          SELECT key, iif(reuse = 'ANYWHERE', -1, idx), value, executed, finished FROM call
          WHERE state = 'SUCCEEDED' AND reuse <> 'NEVER';
        INSERT OR REPLACE INTO earlier_call SELECT * FROM call;
        INSERT OR REPLACE INTO earlier_basis SELECT * FROM basis;
        DELETE FROM call;
        DELETE FROM basis;
        DELETE FROM task""");
    for (Task task : plan.graph().tasks()) {
      write(
          "INSERT INTO task (name, record) VALUES (?, ?)",
          task.name(),
          Documents.write(TaskRecord.class, TaskRecord.waiting(task.name())));
    }
  }

  @Override
  public void save(TaskRecord task) {
    write(
        "UPDATE task SET record = ? WHERE name = ?",
        Documents.write(TaskRecord.class, task),
        task.name());
  }

  @Override
  public void save(String task, Basis basis) {
    write("INSERT INTO basis VALUES (?, ?)", task, Documents.write(Basis.class, basis));
  }

  @Override
  public void save(CallRecord call) {
    Optional<Ending.Succeeded> success =
        call.outcome() instanceof Ending.Succeeded succeeded
            ? Optional.of(succeeded)
            : Optional.empty();
    write(
        "INSERT INTO call VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        call.task(),
        call.index(),
        call.outcome().state(),
        Value.listOf(call.fanned()),
        call.reason(),
        call.attempts(),
        success.map(Ending.Succeeded::key),
        success.map(Ending.Succeeded::value),
        success.map(Ending.Succeeded::reuse),
        success.map(Ending.Succeeded::executed),
        success.map(Ending.Succeeded::finished),
        call.outcome() instanceof Ending.Failed failed
            ? Documents.write(Ending.Failed.class, failed)
            : null);
  }

  @Override
  public void started(AttemptId id, Placement placement) {
    unwrittenStarts.put(id, placement);
  }

  @Override
  public void ended(AttemptId id, State state, Optional<Long> logEnd) {
    writeAttempt(id, state, Optional.ofNullable(unwrittenStarts.remove(id)), logEnd);
  }

  // News can come late or twice, so an ending is never undone and a success never overruled.
  private void writeAttempt(
      AttemptId id, State state, Optional<Placement> placement, Optional<Long> logEnd) {
    write(
        """
        INSERT INTO attempt VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
          state = iif(state = 'RUNNING' OR excluded.state = 'SUCCEEDED', excluded.state, state),
          allocation = coalesce(excluded.allocation, allocation),
          host = coalesce(excluded.host, host),
          started = coalesce(excluded.started, started),
          log_start = coalesce(excluded.log_start, log_start),
          log_end = coalesce(excluded.log_end, log_end)""",
        id.task(),
        id.index(),
        id.number(),
        state,
        placement.map(Placement::allocation),
        placement.map(Placement::host),
        placement.map(Placement::started),
        placement.map(Placement::logStart),
        logEnd);
  }

  @Override
  public int lastAttempt(String task, int index) {
    if (!hasPast) {
      return 0;
    }
    return sql.first(
            "SELECT max(number) FROM attempt WHERE task = ? AND idx = ? AND state <> 'RUNNING'",
            row -> row.getInt(1),
            task,
            index)
        .orElseThrow();
  }

  @Override
  public Value valueOf(String task, int index) {
    return sql.first(
            "SELECT value FROM call WHERE task = ? AND idx = ?",
            row -> Sql.value(row, "value"),
            task,
            index)
        .orElseThrow();
  }

  @Override
  public void keep(int index, Ending.Succeeded success) {
    if (success.reuse() != Reuse.NEVER) {
      hasPast = true;
      write(
"""
INSERT INTO kept VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
SET value = excluded.value, executed = excluded.executed, finished = excluded.finished
WHERE excluded.finished > finished""",
          success.key(),
          success.reuse().position(index),
          success.value(),
          success.executed(),
          success.finished());
    }
  }

  @Override
  public Optional<Ending.Succeeded> kept(Digest key, int index) {
    if (!hasPast) {
      return Optional.empty();
    }
    return sql.first(
        "SELECT * FROM kept WHERE key = ? AND position IN (?, ?) ORDER BY finished DESC",
        RunTables::filedSuccess,
        key,
        Reuse.ANY_POSITION,
        index);
  }

  /** Ends the run. Attempts that are still open were stopped with it. */
  public void finish(RunState state, Instant now) {
    writeStarts();
    write("UPDATE attempt SET state = 'CANCELLED' WHERE state = 'RUNNING'");
    write("UPDATE run SET state = ?", state);
    commit(now);
  }

  /** Makes everything written so far durable and visible. */
  public void commit(Instant now) {
    writeStarts();
    if (inTransaction) {
      write("UPDATE run SET updated = ?", now);
      sql.script("COMMIT");
      inTransaction = false;
    }
  }

  /** Forgets everything since the last commit, as a crash would. */
  public void rollBack() {
    unwrittenStarts.clear();
    if (inTransaction) {
      inTransaction = false;
      sql.script("ROLLBACK");
    }
  }

  private void writeStarts() {
    unwrittenStarts.forEach(
        (id, placement) ->
            writeAttempt(id, State.RUNNING, Optional.of(placement), Optional.empty()));
    unwrittenStarts.clear();
  }

  private void write(String statement, @Nullable Object... arguments) {
    if (!inTransaction) {
      sql.script("BEGIN IMMEDIATE");
      inTransaction = true;
      if (sql.first("SELECT 1 FROM run WHERE epoch > ?", row -> true, epoch).isPresent()) {
        rollBack();
        throw new StoreException("another dispatcher has taken this run over.");
      }
    }
    sql.update(statement, arguments);
  }

  @Override
  public void close() {
    sql.close();
  }
}
