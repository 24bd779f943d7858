package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.TaskSetup;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.db.RunStateStore;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;

/**
 * Queues the attempts of one task that are to be submitted to executors, or withdrawn from them.
 */
final class AttemptQueue {
  private final TaskSetup setup;
  private final RunStateStore store;
  private final PriorityQueue<ActiveCall> scheduled =
      new PriorityQueue<>(
          Comparator.<ActiveCall, Instant>comparing(call -> call.notBefore)
              .thenComparingInt(call -> call.index));
  // Calls that have just been admitted, and are due at once.
  private final List<ActiveCall> newlyAdmitted = new ArrayList<>();
  private final Map<ExecutorKind, Set<AttemptId>> withdrawn = new EnumMap<>(ExecutorKind.class);

  AttemptQueue(TaskSetup setup, RunStateStore store) {
    this.setup = setup;
    this.store = store;
  }

  void addNewlyAdmitted(ActiveCall call) {
    newlyAdmitted.add(call);
  }

  void add(ActiveCall call, Instant notBefore) {
    call.notBefore = notBefore;
    scheduled.add(call);
  }

  void remove(ActiveCall call) {
    if (!scheduled.remove(call)) {
      newlyAdmitted.remove(call);
    }
  }

  void withdraw(ExecutorKind executor, AttemptId attempt) {
    withdrawn.computeIfAbsent(executor, first -> new HashSet<>()).add(attempt);
  }

  void clear() {
    scheduled.clear();
    newlyAdmitted.clear();
    withdrawn.clear();
  }

  /**
   * Appends actions for the withdrawals and for the attempts that are due, and returns the number
   * of attempts submitted.
   */
  int drainTo(List<Action> actions, Instant now) {
    withdrawn.forEach((executor, attempts) -> actions.add(new Action.Withdraw(executor, attempts)));
    withdrawn.clear();
    if (newlyAdmitted.isEmpty() && scheduled.isEmpty()) {
      return 0;
    }
    List<ActiveCall> calls = new ArrayList<>();
    while (!scheduled.isEmpty() && !scheduled.element().notBefore.isAfter(now)) {
      calls.add(scheduled.remove());
    }
    calls.addAll(newlyAdmitted);
    newlyAdmitted.clear();
    Map<ExecutorKind, List<Attempt>> attempts = new EnumMap<>(ExecutorKind.class);
    for (ActiveCall call : calls) {
      Attempt attempt = call.nextAttempt(setup, now);
      store.recordQueued(attempt.id());
      attempts.computeIfAbsent(call.profile.executor(), first -> new ArrayList<>()).add(attempt);
    }
    attempts.forEach((executor, batch) -> actions.add(new Action.Submit(executor, batch)));
    return calls.size();
  }

  Optional<Instant> nextDue(Instant now) {
    return withdrawn.isEmpty()
        ? Optional.ofNullable(scheduled.peek()).map(call -> call.notBefore)
        : Optional.of(now);
  }
}
