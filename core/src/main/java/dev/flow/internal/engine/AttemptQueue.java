package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.db.RunStateStore;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Queues the attempts of one task that are to be submitted to executors, or withdrawn from them.
 */
final class AttemptQueue {
  private final Supplier<SharedAttemptData> setup;
  private final RunStateStore store;
  private final PriorityQueue<ActiveCall> scheduled =
      new PriorityQueue<>(
          Comparator.<ActiveCall, Instant>comparing(call -> call.notBefore)
              .thenComparingInt(call -> call.index));
  // Calls that have just been admitted, and are due at once.
  private final Deque<ActiveCall> newlyAdmitted = new ArrayDeque<>();
  private final Map<ExecutorKind, Set<AttemptId>> withdrawn = new EnumMap<>(ExecutorKind.class);

  AttemptQueue(Supplier<SharedAttemptData> setup, RunStateStore store) {
    this.setup = setup;
    this.store = store;
  }

  void addNewlyAdmitted(ActiveCall call) {
    newlyAdmitted.add(call);
  }

  int newlyAdmittedCount() {
    return newlyAdmitted.size();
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
   *
   * @param allowance how many first attempts may be submitted
   */
  int drainTo(List<ExecutorAction> actions, Instant now, int allowance) {
    withdrawn.forEach(
        (executor, attempts) -> actions.add(new ExecutorAction.Withdraw(executor, attempts)));
    withdrawn.clear();
    if (newlyAdmitted.isEmpty() && scheduled.isEmpty()) {
      return 0;
    }
    List<ActiveCall> calls = new ArrayList<>();
    while (!scheduled.isEmpty() && !scheduled.element().notBefore.isAfter(now)) {
      calls.add(scheduled.remove());
    }
    for (int i = 0; i < allowance && !newlyAdmitted.isEmpty(); i++) {
      calls.add(newlyAdmitted.remove());
    }
    Map<ExecutorKind, List<Attempt>> attempts = new EnumMap<>(ExecutorKind.class);
    for (ActiveCall call : calls) {
      Attempt attempt = call.nextAttempt(setup.get(), now);
      store.recordQueued(attempt.id());
      attempts.computeIfAbsent(call.profile.executor(), first -> new ArrayList<>()).add(attempt);
    }
    attempts.forEach((executor, batch) -> actions.add(new ExecutorAction.Submit(executor, batch)));
    return calls.size();
  }

  Optional<Instant> nextDue(Instant now, int allowance) {
    return withdrawn.isEmpty() && (allowance == 0 || newlyAdmitted.isEmpty())
        ? Optional.ofNullable(scheduled.peek()).map(call -> call.notBefore)
        : Optional.of(now);
  }
}
