package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.engine.fanout.FanOut;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The state of a task whose calls are determined by the graph. A cursor walks over the calls, and
 * only a limited number of unfinished calls is held in memory.
 */
final class WiredTaskRun extends TaskRun implements FanOutElement.Upstream {
  private static final int MAX_BYTES_PER_ADVANCE = 16 << 20;

  // On a cluster it takes seconds to get more calls to an idle worker, so more are kept queued.
  private static final int CLUSTER_LIMIT_MULTIPLIER = 10;

  private final TaskInputs inputs;
  private final int maxActiveCalls;

  private final Map<Integer, List<Runnable>> endListenersByIndex = new HashMap<>();
  private final Deque<Integer> unblockedIndices = new ArrayDeque<>();
  private @Nullable FanOut fanOut;
  private @Nullable List<CallId> lostUpstreamCalls;

  private int knownCalls;
  private boolean knowsAllCalls;
  private int cursor;
  private int blockedCount;

  WiredTaskRun(
      Task task,
      DispatcherContext context,
      CallTree tree,
      Map<String, WiredTaskRun> upstream,
      int maxActiveCalls) {
    super(task, context, tree);
    this.inputs = new TaskInputs(task, context, upstream);
    this.maxActiveCalls =
        executor == ExecutorKind.LOCAL
            ? maxActiveCalls
            : (int) Math.min(Integer.MAX_VALUE, (long) maxActiveCalls * CLUSTER_LIMIT_MULTIPLIER);
  }

  boolean isArray() {
    return task.isArray();
  }

  int knownCalls() {
    return knownCalls;
  }

  boolean knowsAllCalls() {
    return knowsAllCalls;
  }

  /** The calls that did not succeed. Valid only once all calls have ended. */
  List<CallId> callsWithoutResult() {
    return IntStream.range(0, knownCalls)
        .filter(index -> !outcomeCounter.hasSucceeded(index))
        .mapToObj(index -> new CallId(name(), index))
        .toList();
  }

  /** See {@link TaskInputs#lostUpstreamCalls}. Valid only once all the task's calls are known. */
  List<CallId> lostUpstreamCalls() {
    if (lostUpstreamCalls == null) {
      lostUpstreamCalls = inputs.lostUpstreamCalls();
    }
    return lostUpstreamCalls;
  }

  AfterTaskResults afterTaskResults() {
    return outcomeCounter.afterTaskResults();
  }

  @Override
  boolean isOpen(int index) {
    return !outcomeCounter.hasEnded(index);
  }

  @Override
  void resume(TaskRecord committed) {
    super.resume(committed);
    if (hasEnded()) {
      knownCalls = committed.counts().total();
      knowsAllCalls = true;
      outcomeCounter.endRemaining(
          knownCalls,
          committed.counts().cancelled() > outcomeCounter.count(State.CANCELLED)
              ? State.CANCELLED
              : State.SKIPPED);
    }
  }

  FanOutElement resultAt(int index) {
    if (outcomeCounter.hasSucceeded(index)) {
      return new FanOutElement.Ready(context.store().valueOf(name(), index));
    }
    return outcomeCounter.hasEnded(index)
        ? new FanOutElement.Missing()
        : new FanOutElement.Pending(this, index);
  }

  @Override
  boolean isCertainToFail() {
    return hasError()
        || (outcomeCounter.count(State.FAILED) > 0
            && (knowsAllCalls || task.minSuccess() == 1)
            && outcomeCounter.cannotReachMinSuccess(knownCalls, task.minSuccess()));
  }

  @Override
  boolean hasCallsToAdmit() {
    return !unblockedIndices.isEmpty() || hasRoomFor(1);
  }

  @Override
  void stopUnadmittedCalls(State state) {
    knownCalls = Math.max(knownCalls, outcomeCounter.endedIndexLimit());
    knowsAllCalls = true;
    outcomeCounter.endRemaining(knownCalls, state);
    endListenersByIndex.values().forEach(listeners -> listeners.forEach(Runnable::run));
    endListenersByIndex.clear();
  }

  @Override
  int totalCalls() {
    return isArray() ? knownCalls : 1;
  }

  /** Calls past the cursor count as queued, unless any call is blocked, as by an upstream call. */
  @Override
  int unadmittedCount() {
    return blockedCount == 0 ? outcomeCounter.countOpenBetween(cursor, knownCalls) : 0;
  }

  @Override
  boolean isWaitingForCalls() {
    return activeCalls().orElseThrow().size() == 0 && outcomeCounter.endedCount() == 0;
  }

  @Override
  void admitReadyCalls() {
    try {
      admitNextCalls();
    } catch (WiringException e) {
      // If an upstream failure has cut the input short, the error is not this task's fault.
      setError(inputs.arePartial() ? Optional.empty() : Optional.ofNullable(e.getMessage()));
      stop(State.SKIPPED);
    }
  }

  private void admitNextCalls() {
    if (inputs.areUnavailable()) {
      stop(State.SKIPPED);
      return;
    }
    if (fanOut == null || activeCalls().isEmpty()) {
      if (!inputs.areReady()) {
        return;
      }
      fanOut = inputs.fanOut();
      begin(inputs);
    }
    if (!knowsAllCalls) {
      knownCalls = fanOut.size();
      knowsAllCalls = fanOut.isComplete();
    }
    List<ActiveCalls.ReadyCall> ready = new ArrayList<>();
    long bytes = 0;
    for (int budget = MAX_CALLS_PER_ADVANCE;
        budget > 0
            && bytes < MAX_BYTES_PER_ADVANCE
            && (!unblockedIndices.isEmpty() || hasRoomFor(ready.size() + 1));
        budget--) {
      int index = unblockedIndices.isEmpty() ? cursor++ : takeUnblockedIndex();
      Optional<List<Value>> arguments =
          outcomeCounter.hasEnded(index) ? Optional.empty() : argumentsOf(index, fanOut);
      if (arguments.isPresent()) {
        ready.add(new ActiveCalls.ReadyCall(index, arguments.get(), Optional.empty()));
        for (Value argument : arguments.get()) {
          bytes += argument.size();
        }
      }
    }
    if (!ready.isEmpty()) {
      int admitted = admit(ready);
      for (int i = ready.size() - 1; i >= admitted; i--) {
        blockedCount++;
        unblockedIndices.addFirst(ready.get(i).index());
      }
    }
    if (knowsAllCalls && outcomeCounter.endedCount() == knownCalls && inputs.haveEnded()) {
      setFinalState(computeFinalState());
    }
  }

  private boolean hasRoomFor(int more) {
    ActiveCalls activeCalls = activeCalls().orElse(null);
    return activeCalls != null
        && cursor < knownCalls
        && activeCalls.size() - activeCalls.suspendedCount() + blockedCount + more
            <= maxActiveCalls;
  }

  private int takeUnblockedIndex() {
    blockedCount--;
    return unblockedIndices.remove();
  }

  @Override
  public void whenEnded(int index, Runnable action) {
    endListenersByIndex.computeIfAbsent(index, first -> new ArrayList<>()).add(action);
  }

  /**
   * A call's fanned arguments. Empty if the call has to wait for an upstream call, or is skipped
   * because an upstream call did not succeed.
   */
  private Optional<List<Value>> argumentsOf(int index, FanOut callInputs) {
    List<Value> arguments = new ArrayList<>();
    for (FanOutElement element : callInputs.elementsOf(index)) {
      if (element instanceof FanOutElement.Ready ready) {
        arguments.add(ready.value());
      } else if (element instanceof FanOutElement.Pending pending) {
        blockedCount++;
        pending.upstream().whenEnded(pending.index(), () -> unblockedIndices.add(index));
        return Optional.empty();
      } else {
        recordEndedCall(
            new CallRecord(
                name(), index, List.of(), Optional.empty(), 0, CallOutcome.Stopped.SKIPPED));
        return Optional.empty();
      }
    }
    return Optional.of(arguments);
  }

  private State computeFinalState() {
    if (isCertainToFail()) {
      return State.FAILED;
    } else if (outcomeCounter.count(State.CANCELLED) > 0) {
      return State.CANCELLED;
    }
    return inputs.arePartial() ? State.SKIPPED : State.SUCCEEDED;
  }

  @Override
  void recordEndedCall(CallRecord call) {
    super.recordEndedCall(call);
    Optional.ofNullable(endListenersByIndex.remove(call.index()))
        .ifPresent(listeners -> listeners.forEach(Runnable::run));
  }
}
