package dev.flow.internal.store.db;

import dev.flow.State;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.store.sqlite.SqlConnection;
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
  private final LabelTable labels;
  private final TelemetryTables telemetryTables;
  private final StoredCallIndices indicesWithTelemetry;
  private final StoredCallIndices indicesWithArguments;
  private final StoredCallIndices indicesWithAttempts;
  private final Consumer<CallSnapshot> visitor;
  private final AttemptIndexMap attemptIndexMap;
  private final boolean hasMovedAttempts;

  private int nextIndex;

  /**
   * The current state of a call.
   *
   * @param fanned the arguments that vary from call to call; empty if they are not known yet
   * @param outcome empty if the call has not ended
   */
  public record CallSnapshot(
      int index,
      State state,
      int attempts,
      List<Value> fanned,
      Optional<CallOutcome> outcome,
      TelemetrySnapshot telemetry,
      Labels labels) {}

  private record AttemptState(AttemptId id, State state) {}

  /**
   * Creates a scanner.
   *
   * @param isDense whether the task has a call at every index below its total, which holds unless
   *     it is an on-demand task or has gaps
   */
  CallScanner(
      SqlConnection sql,
      TaskRecord task,
      boolean isDense,
      LabelTable labels,
      Consumer<CallSnapshot> visitor) {
    this.sql = sql;
    this.task = task;
    this.isDense = isDense;
    this.labels = labels;
    this.visitor = visitor;
    this.telemetryTables = new TelemetryTables(sql);
    this.attemptIndexMap = new AttemptIndexMap(sql);
    this.hasMovedAttempts = attemptIndexMap.hasMovedAttempts(task.name());
    this.indicesWithTelemetry = new StoredCallIndices(sql, "note", task.name());
    this.indicesWithArguments = new StoredCallIndices(sql, "opening", task.name());
    this.indicesWithAttempts = new StoredCallIndices(sql, "attempt", task.name());
  }

  void visitAll(EndedCallReader calls) {
    calls.forEach(
        task.name(),
        call -> {
          visitOpenBefore(call.index());
          visitor.accept(snapshotOfEnded(call));
          nextIndex++;
        });
    visitOpenBefore(
        isDense || task.gaps() > 0
            ? task.counts().total() + task.gaps()
            : indicesWithArguments.endIndex());
  }

  void visit(EndedCallReader calls, int index) {
    Optional<CallRecord> call = calls.call(task.name(), index);
    if (call.isPresent()) {
      visitor.accept(snapshotOfEnded(call.get()));
    } else if (index >= 0 && (isListed(index) || (isDense && index < task.counts().total()))) {
      visitor.accept(snapshotOfOpen(index));
    }
  }

  private void visitOpenBefore(int end) {
    for (; nextIndex < end; nextIndex++) {
      if (isDense || isListed(nextIndex)) {
        visitor.accept(snapshotOfOpen(nextIndex));
      }
    }
  }

  private boolean isListed(int index) {
    return indicesWithArguments.contains(index)
        || !labels.get(task.name(), index).names().isEmpty();
  }

  private CallSnapshot snapshotOfEnded(CallRecord call) {
    CallOutcome outcome = call.outcome();
    TelemetrySnapshot telemetry;
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      telemetry = success.telemetry();
    } else {
      telemetry =
          outcome instanceof AttemptOutcome.Failed
              ? telemetryOfLastAttempt(call)
              : telemetryIfInState(outcome.state(), call.index());
    }
    return new CallSnapshot(
        call.index(),
        outcome.state(),
        attemptCountOf(call.index(), call.attempts()),
        call.fanned(),
        Optional.of(outcome),
        telemetry,
        labels.get(task.name(), call.index()));
  }

  private CallSnapshot snapshotOfOpen(int index) {
    Optional<AttemptState> last = lastAttempt(index);
    State state =
        last.map(AttemptState::state)
            .filter(
                attemptState ->
                    attemptState == State.RUNNING
                        || (attemptState == State.SUSPENDED && task.counts().suspended() > 0))
            .orElse(
                indicesWithArguments.contains(index) || task.counts().queued() > 0
                    ? State.QUEUED
                    : State.WAITING);
    if (task.state().hasEnded()) {
      // A stopped task stores no record of the calls that it had not reached.
      state = task.counts().cancelled() > 0 ? State.CANCELLED : State.SKIPPED;
    }
    int attempts = attemptCountOf(index, last.map(attempt -> attempt.id().number()).orElse(0));
    return new CallSnapshot(
        index,
        state,
        attempts,
        fannedArgumentsOf(index),
        Optional.empty(),
        telemetryIfInState(state, index),
        labels.get(task.name(), index));
  }

  /** Counts a call's attempts, given the stored number of the last attempt at its index. */
  private int attemptCountOf(int index, int last) {
    return hasMovedAttempts
        ? attemptIndexMap.storedIdsOf(new CallId(task.name(), index)).size()
        : last;
  }

  private Optional<AttemptState> lastAttempt(int index) {
    if (hasMovedAttempts) {
      return attemptIndexMap.storedIdsOf(new CallId(task.name(), index)).stream()
          .reduce((earlier, later) -> later)
          .flatMap(id -> lastAttemptUpTo(id.index(), id.number()));
    }
    return indicesWithAttempts.contains(index)
        ? lastAttemptUpTo(index, Integer.MAX_VALUE)
        : Optional.empty();
  }

  private Optional<AttemptState> lastAttemptUpTo(int index, int number) {
    return sql.first(
        "SELECT number, state FROM attempt WHERE task = ? AND idx = ? AND number <= ? ORDER BY number DESC",
        row ->
            new AttemptState(
                new AttemptId(task.name(), index, row.getInt(1)), State.valueOf(row.getString(2))),
        task.name(),
        index,
        number);
  }

  /**
   * Returns the telemetry of a call's last attempt, if that attempt is in the given state. An
   * attempt whose state differs from its call's is from before a retry.
   */
  private TelemetrySnapshot telemetryIfInState(State state, int index) {
    return hasMovedAttempts || indicesWithTelemetry.contains(index)
        ? lastAttempt(index)
            .filter(last -> last.state() == state)
            .map(last -> telemetryTables.snapshotOf(last.id()))
            .orElse(TelemetrySnapshot.NONE)
        : TelemetrySnapshot.NONE;
  }

  private List<Value> fannedArgumentsOf(int index) {
    return indicesWithArguments.contains(index)
        ? sql.first(
                "SELECT fanned FROM opening WHERE task = ? AND idx = ?",
                row -> new FieldReader(row.getBytes(1), 0).values(),
                task.name(),
                index)
            .orElse(List.of())
        : List.of();
  }

  private TelemetrySnapshot telemetryOfLastAttempt(CallRecord call) {
    if (hasMovedAttempts) {
      return lastAttempt(call.index())
          .map(last -> telemetryTables.snapshotOf(last.id()))
          .orElse(TelemetrySnapshot.NONE);
    }
    return indicesWithTelemetry.contains(call.index())
        ? telemetryTables.snapshotOf(new AttemptId(task.name(), call.index(), call.attempts()))
        : TelemetrySnapshot.NONE;
  }
}
