package dev.flow.internal.store.db;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Visits all the calls of a task in index order, whether or not they have ended. */
public final class CallScanner {
  private final SqlConnection sql;
  private final TaskRecord task;
  private final boolean isDense;
  private final TelemetryTables notes;
  private final StoredCallIndices noted;
  private final StoredCallIndices opened;
  private final StoredCallIndices tried;
  private final Consumer<Seen> visitor;
  private final AttemptIndexMap history;
  private final boolean hasMoved;

  private int next;

  /**
   * The current state of a call.
   *
   * @param fanned the arguments that vary from call to call; empty if they are not known yet
   * @param outcome empty if the call has not ended
   */
  public record Seen(
      int index,
      State state,
      int attempts,
      List<Value> fanned,
      Optional<CallOutcome> outcome,
      TelemetrySnapshot telemetry) {}

  private record Attempted(AttemptId id, State state) {}

  /**
   * Creates a scanner.
   *
   * @param isDense whether the task has a call at every index below its total, which holds unless
   *     it is an on-demand task
   */
  CallScanner(SqlConnection sql, TaskRecord task, boolean isDense, Consumer<Seen> visitor) {
    this.sql = sql;
    this.task = task;
    this.isDense = isDense;
    this.visitor = visitor;
    this.notes = new TelemetryTables(sql);
    this.history = new AttemptIndexMap(sql);
    this.hasMoved = history.hasMoved(task.name());
    this.noted = new StoredCallIndices(sql, "note", task.name());
    this.opened = new StoredCallIndices(sql, "opening", task.name());
    this.tried = new StoredCallIndices(sql, "attempt", task.name());
  }

  void walk(CallTables calls) {
    calls.forEach(
        task.name(),
        call -> {
          visitOpenBefore(call.index());
          visitor.accept(ended(call));
          next++;
        });
    visitOpenBefore(isDense ? task.counts().total() : opened.end());
  }

  void visit(CallTables calls, int index) {
    Optional<CallRecord> call = calls.call(task.name(), index);
    if (call.isPresent()) {
      visitor.accept(ended(call.get()));
    } else if (index >= 0 && (opened.has(index) || (isDense && index < task.counts().total()))) {
      visitor.accept(open(index));
    }
  }

  private void visitOpenBefore(int end) {
    for (; next < end; next++) {
      if (isDense || opened.has(next)) {
        visitor.accept(open(next));
      }
    }
  }

  private Seen ended(CallRecord call) {
    CallOutcome outcome = call.outcome();
    TelemetrySnapshot said;
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      said = success.telemetry();
    } else {
      said =
          outcome instanceof AttemptOutcome.Failed
              ? telemetryOfLast(call)
              : telemetryIn(outcome.state(), call.index());
    }
    return new Seen(
        call.index(),
        outcome.state(),
        attemptsOf(call.index(), call.attempts()),
        call.fanned(),
        Optional.of(outcome),
        said);
  }

  private Seen open(int index) {
    Optional<Attempted> last = lastAttempt(index);
    State state =
        last.map(Attempted::state)
            .filter(
                now ->
                    now == State.RUNNING
                        || (now == State.SUSPENDED && task.counts().suspended() > 0))
            .orElse(opened.has(index) || task.counts().queued() > 0 ? State.QUEUED : State.WAITING);
    if (task.state().hasEnded()) {
      // A stopped task stores no record of the calls that it had not reached.
      state = task.counts().cancelled() > 0 ? State.CANCELLED : State.SKIPPED;
    }
    int attempts = attemptsOf(index, last.map(attempt -> attempt.id().number()).orElse(0));
    return new Seen(
        index, state, attempts, fannedOf(index), Optional.empty(), telemetryIn(state, index));
  }

  /** Counts a call's attempts, given the stored number of the last attempt at its index. */
  private int attemptsOf(int index, int last) {
    return hasMoved ? history.of(new CallId(task.name(), index)).size() : last;
  }

  private Optional<Attempted> lastAttempt(int index) {
    if (hasMoved) {
      return history.of(new CallId(task.name(), index)).stream()
          .reduce((earlier, later) -> later)
          .flatMap(id -> lastAttemptUpTo(id.index(), id.number()));
    }
    return tried.has(index) ? lastAttemptUpTo(index, Integer.MAX_VALUE) : Optional.empty();
  }

  private Optional<Attempted> lastAttemptUpTo(int index, int number) {
    return sql.first(
        "SELECT number, state FROM attempt WHERE task = ? AND idx = ? AND number <= ? ORDER BY number DESC",
        row ->
            new Attempted(
                new AttemptId(task.name(), index, row.getInt(1)), State.valueOf(row.getString(2))),
        task.name(),
        index,
        number);
  }

  /**
   * Returns the telemetry of a call's last attempt, if that attempt is in the given state. An
   * attempt whose state differs from its call's is from before a retry.
   */
  private TelemetrySnapshot telemetryIn(State state, int index) {
    return hasMoved || noted.has(index)
        ? lastAttempt(index)
            .filter(last -> last.state() == state)
            .map(last -> notes.of(last.id()))
            .orElse(TelemetrySnapshot.NONE)
        : TelemetrySnapshot.NONE;
  }

  private List<Value> fannedOf(int index) {
    return opened.has(index)
        ? sql.first(
                "SELECT fanned FROM opening WHERE task = ? AND idx = ?",
                row -> new FieldReader(row.getBytes(1), 0).values(),
                task.name(),
                index)
            .orElse(List.of())
        : List.of();
  }

  private TelemetrySnapshot telemetryOfLast(CallRecord call) {
    if (hasMoved) {
      return lastAttempt(call.index())
          .map(last -> notes.of(last.id()))
          .orElse(TelemetrySnapshot.NONE);
    }
    return noted.has(call.index())
        ? notes.of(new AttemptId(task.name(), call.index(), call.attempts()))
        : TelemetrySnapshot.NONE;
  }
}
