package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.State;
import dev.flow.internal.engine.children.ChildCallCoordinator;
import dev.flow.internal.engine.children.ChildCallInfo;
import dev.flow.internal.engine.children.ChildCallOperations;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/** The state of an on-demand task, which other calls can call at any time until the run ends. */
final class OnDemandTaskRun extends TaskRun implements ChildCallOperations {
  private static final int MAX_GROUPS = 100;
  private static final String OTHER_GROUPS = "other groups";

  private final Map<Integer, ActiveCalls.ReadyCall> readyCalls = new LinkedHashMap<>();
  private final Map<String, TaskRecord.Group> groups = new LinkedHashMap<>();
  // The group of each call that has not ended, by index.
  private final Map<Integer, Optional<String>> openCallGroups = new HashMap<>();
  private OptionalInt nextIndex = OptionalInt.empty();
  private int total;

  OnDemandTaskRun(Task task, DispatcherContext context, ChildCallCoordinator tree) {
    super(task, context, tree);
  }

  @Override
  public int registerCall(Optional<Integer> earlierIndex, Optional<String> group) {
    int next = nextIndex.orElseGet(() -> context.store().children().nextIndex(name()));
    nextIndex = OptionalInt.of(earlierIndex.isPresent() ? next : next + 1);
    total++;
    int index = earlierIndex.orElse(next);
    markOpen(index, group);
    countInGroup(index, new TaskRecord.Group(1, 0, 0));
    return index;
  }

  @Override
  public void markOpen(int index, Optional<String> group) {
    if (!hasBegun()) {
      begin(new TaskArgumentBuilder(task, context, Map.of()));
    }
    openCallGroups.put(
        index,
        group.map(
            name -> groups.containsKey(name) || groups.size() < MAX_GROUPS ? name : OTHER_GROUPS));
  }

  @Override
  public void queueForAdmission(int index, List<Value> arguments, ChildCallInfo info) {
    readyCalls.put(index, new ActiveCalls.ReadyCall(index, arguments, Optional.of(info)));
  }

  @Override
  public boolean hasStarted(int index) {
    return find(index).filter(ActiveCall::hasStarted).isPresent();
  }

  @Override
  public boolean isRunning(int index) {
    return find(index).filter(call -> call.state == State.RUNNING).isPresent();
  }

  private Optional<ActiveCall> find(int index) {
    return activeCalls().flatMap(calls -> calls.find(index));
  }

  /** Ends a call, whether or not it has been admitted. */
  @Override
  public void abort(int index, CallOutcome outcome) {
    if (isOpen(index) && !activeCalls().map(calls -> calls.abort(index, outcome)).orElse(false)) {
      readyCalls.remove(index);
      recordEndedCall(new CallRecord(name(), index, List.of(), Optional.empty(), 0, outcome));
    }
  }

  /**
   * Ends the task, once nothing is left that could call it. A failed call that its caller has
   * handled does not fail the task, unless the run has failed.
   */
  void finish(boolean runFailed) {
    if (!hasEnded()) {
      setFinalState(
          isCertainToFail() || (runFailed && outcomeCounter.count(State.FAILED) > 0)
              ? State.FAILED
              : State.SUCCEEDED);
    }
  }

  @Override
  void resume(TaskRecord committed) {
    super.resume(committed);
    total = committed.counts().total();
    groups.putAll(committed.groups());
  }

  @Override
  void admitReadyCalls() {
    if (!readyCalls.isEmpty()) {
      List<ActiveCalls.ReadyCall> batch =
          readyCalls.values().stream().limit(MAX_CALLS_PER_ADVANCE).toList();
      batch.forEach(call -> readyCalls.remove(call.index()));
      admit(batch);
    }
  }

  @Override
  boolean hasCallsToAdmit() {
    return !readyCalls.isEmpty();
  }

  @Override
  boolean isCertainToFail() {
    return tree.hasUnhandledFailure(name());
  }

  @Override
  void stopUnadmittedCalls(State state) {
    List.copyOf(openCallGroups.keySet())
        .forEach(index -> abort(index, new CallOutcome.Stopped(state)));
  }

  @Override
  public boolean isOpen(int index) {
    return openCallGroups.containsKey(index);
  }

  @Override
  int totalCalls() {
    return total;
  }

  @Override
  int unadmittedCount() {
    return readyCalls.size();
  }

  @Override
  boolean isWaitingForCalls() {
    return readyCalls.isEmpty() && activeCalls().orElseThrow().size() == 0;
  }

  @Override
  Map<String, TaskRecord.Group> groups() {
    return new LinkedHashMap<>(groups);
  }

  @Override
  void recordEndedCall(CallRecord call) {
    State state = call.outcome().state();
    countInGroup(
        call.index(),
        new TaskRecord.Group(0, state == State.SUCCEEDED ? 1 : 0, state == State.FAILED ? 1 : 0));
    openCallGroups.remove(call.index());
    super.recordEndedCall(call);
  }

  private void countInGroup(int index, TaskRecord.Group increment) {
    requireNonNull(openCallGroups.get(index))
        .ifPresent(group -> groups.merge(group, increment, TaskRecord.Group::plus));
  }

  @Override
  void countEndedCall(CallRecord call, boolean isRestored) {
    super.countEndedCall(call, isRestored);
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      context.files().software().addChild(name(), success);
    }
  }
}
