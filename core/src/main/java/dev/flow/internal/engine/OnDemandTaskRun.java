package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.State;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/** The state of an on-demand task, which other calls can call at any time until the run ends. */
final class OnDemandTaskRun extends TaskRun {
  private static final int MOST_GROUPS = 100;
  private static final String OTHER_GROUPS = "other groups";

  private final Map<Integer, ActiveCalls.Ready> ready = new LinkedHashMap<>();
  private final Map<String, TaskRecord.Group> groups = new LinkedHashMap<>();
  // The group of each call that has not ended, by index.
  private final Map<Integer, Optional<String>> open = new HashMap<>();
  private OptionalInt nextIndex = OptionalInt.empty();
  private int total;

  OnDemandTaskRun(Task task, DispatcherContext context, CallTree tree) {
    super(task, context, tree);
  }

  /**
   * Registers a new call, and returns its index.
   *
   * @param earlier the index that the call had before a retry, if any, which it keeps
   */
  int enrol(Optional<Integer> earlier, Optional<String> group) {
    int next = nextIndex.orElseGet(() -> context.store().children().nextIndex(name()));
    nextIndex = OptionalInt.of(earlier.isPresent() ? next : next + 1);
    total++;
    int index = earlier.orElse(next);
    restore(index, group);
    countInGroup(index, new TaskRecord.Group(1, 0, 0));
    return index;
  }

  /**
   * Marks a call as open without counting it, as for a call that another dispatcher has counted.
   */
  void restore(int index, Optional<String> group) {
    if (!hasBegun()) {
      begin(new TaskInputs(task, context, Map.of()));
    }
    open.put(
        index,
        group.map(
            name -> groups.containsKey(name) || groups.size() < MOST_GROUPS ? name : OTHER_GROUPS));
  }

  /** Queues a call for admission, once its arguments are known and its delay has passed. */
  void launch(ActiveCalls.Ready call) {
    ready.put(call.index(), call);
  }

  /** Empty for a call that has not been admitted, or has ended. */
  Optional<ActiveCall> find(int index) {
    return activeCalls().flatMap(calls -> calls.find(index));
  }

  /** Ends a call, whether or not it has been admitted. */
  @Override
  void abort(int index, CallOutcome outcome) {
    if (isOpen(index) && !activeCalls().map(calls -> calls.abort(index, outcome)).orElse(false)) {
      ready.remove(index);
      record(new CallRecord(name(), index, List.of(), Optional.empty(), 0, outcome));
    }
  }

  /**
   * Ends the task, once nothing is left that could call it. A failed call that its caller has
   * handled does not fail the task, unless the run has failed.
   */
  void finish(boolean runFailed) {
    if (!hasEnded()) {
      conclude(
          isDoomed() || (runFailed && outcomeCounter.count(State.FAILED) > 0)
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
  void makeCalls() {
    if (!ready.isEmpty()) {
      List<ActiveCalls.Ready> batch = ready.values().stream().limit(CALLS_PER_ADVANCE).toList();
      batch.forEach(call -> ready.remove(call.index()));
      batch.stream().skip(admit(batch)).forEach(this::launch);
    }
  }

  @Override
  boolean hasCallsToMake() {
    return !ready.isEmpty();
  }

  @Override
  boolean isDoomed() {
    return tree.hasStrayFailure(name());
  }

  @Override
  void stopRest(State state) {
    List.copyOf(open.keySet()).forEach(index -> abort(index, new CallOutcome.Stopped(state)));
  }

  @Override
  boolean isOpen(int index) {
    return open.containsKey(index);
  }

  @Override
  int total() {
    return total;
  }

  @Override
  int unadmitted() {
    return ready.size();
  }

  @Override
  boolean isBetweenCalls() {
    return ready.isEmpty() && activeCalls().orElseThrow().size() == 0;
  }

  @Override
  Map<String, TaskRecord.Group> groups() {
    return new LinkedHashMap<>(groups);
  }

  @Override
  void record(CallRecord call) {
    State state = call.outcome().state();
    countInGroup(
        call.index(),
        new TaskRecord.Group(0, state == State.SUCCEEDED ? 1 : 0, state == State.FAILED ? 1 : 0));
    open.remove(call.index());
    super.record(call);
  }

  private void countInGroup(int index, TaskRecord.Group more) {
    requireNonNull(open.get(index))
        .ifPresent(group -> groups.merge(group, more, TaskRecord.Group::plus));
  }
}
