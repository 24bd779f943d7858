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
  private static final int BYTES_PER_ADVANCE = 16 << 20;

  // On a cluster it takes seconds to get more calls to an idle worker, so more are kept queued.
  private static final int CLUSTER_WINDOWS = 10;

  private final TaskInputs inputs;
  private final int window;

  private final Map<Integer, List<Runnable>> wakers = new HashMap<>();
  private final Deque<Integer> woken = new ArrayDeque<>();
  private @Nullable FanOut fanOut;
  private @Nullable List<CallId> lostUpstreamCalls;

  private int knownCalls;
  private boolean knowsAllCalls;
  private int cursor;
  private int blocked;

  WiredTaskRun(
      Task task,
      DispatcherContext context,
      CallTree tree,
      Map<String, WiredTaskRun> upstream,
      int window) {
    super(task, context, tree);
    this.inputs = new TaskInputs(task, context, upstream);
    this.window =
        executor == ExecutorKind.LOCAL
            ? window
            : (int) Math.min(Integer.MAX_VALUE, (long) window * CLUSTER_WINDOWS);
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

  /** See {@link TaskInputs#lostCalls}. Valid only once all the task's calls are known. */
  List<CallId> lostUpstreamCalls() {
    if (lostUpstreamCalls == null) {
      lostUpstreamCalls = inputs.lostCalls();
    }
    return lostUpstreamCalls;
  }

  AfterTaskResults results() {
    return outcomeCounter.results();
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
      outcomeCounter.stopRest(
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
  boolean isDoomed() {
    return hasError()
        || (outcomeCounter.count(State.FAILED) > 0
            && (knowsAllCalls || task.minSuccess() == 1)
            && outcomeCounter.fallsShort(knownCalls, task.minSuccess()));
  }

  @Override
  boolean hasCallsToMake() {
    return !woken.isEmpty() || hasRoomFor(1);
  }

  @Override
  void stopRest(State state) {
    knownCalls = Math.max(knownCalls, outcomeCounter.extent());
    knowsAllCalls = true;
    outcomeCounter.stopRest(knownCalls, state);
    wakers.values().forEach(waiting -> waiting.forEach(Runnable::run));
    wakers.clear();
  }

  @Override
  int total() {
    return isArray() ? knownCalls : 1;
  }

  /** Calls past the cursor count as queued, unless any call is blocked, as by an upstream call. */
  @Override
  int unadmitted() {
    return blocked == 0 ? outcomeCounter.openBetween(cursor, knownCalls) : 0;
  }

  @Override
  boolean isBetweenCalls() {
    return activeCalls().orElseThrow().size() == 0 && outcomeCounter.endedCount() == 0;
  }

  @Override
  void makeCalls() {
    try {
      admitReady();
    } catch (WiringException e) {
      // If an upstream failure has cut the input short, the error is not this task's fault.
      setError(inputs.arePartial() ? Optional.empty() : Optional.ofNullable(e.getMessage()));
      stop(State.SKIPPED);
    }
  }

  private void admitReady() {
    if (inputs.areLost()) {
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
    List<ActiveCalls.Ready> ready = new ArrayList<>();
    long bytes = 0;
    for (int budget = CALLS_PER_ADVANCE;
        budget > 0
            && bytes < BYTES_PER_ADVANCE
            && (!woken.isEmpty() || hasRoomFor(ready.size() + 1));
        budget--) {
      int index = woken.isEmpty() ? cursor++ : wake();
      Optional<List<Value>> arguments =
          outcomeCounter.hasEnded(index) ? Optional.empty() : argumentsOf(index, fanOut);
      if (arguments.isPresent()) {
        ready.add(new ActiveCalls.Ready(index, arguments.get(), Optional.empty()));
        for (Value argument : arguments.get()) {
          bytes += argument.size();
        }
      }
    }
    if (!ready.isEmpty()) {
      int admitted = admit(ready);
      for (int i = ready.size() - 1; i >= admitted; i--) {
        blocked++;
        woken.addFirst(ready.get(i).index());
      }
    }
    if (knowsAllCalls && outcomeCounter.endedCount() == knownCalls && inputs.haveEnded()) {
      conclude(verdict());
    }
  }

  private boolean hasRoomFor(int more) {
    ActiveCalls activeCalls = activeCalls().orElse(null);
    return activeCalls != null
        && cursor < knownCalls
        && activeCalls.size() - activeCalls.suspended() + blocked + more <= window;
  }

  private int wake() {
    blocked--;
    return woken.remove();
  }

  @Override
  public void whenEnded(int index, Runnable action) {
    wakers.computeIfAbsent(index, first -> new ArrayList<>()).add(action);
  }

  /**
   * A call's fanned arguments. Empty if the call has to wait for an upstream call, or is skipped
   * because an upstream call did not succeed.
   */
  private Optional<List<Value>> argumentsOf(int index, FanOut fan) {
    List<Value> arguments = new ArrayList<>();
    for (FanOutElement element : fan.elementsOf(index)) {
      if (element instanceof FanOutElement.Ready ready) {
        arguments.add(ready.value());
      } else if (element instanceof FanOutElement.Pending pending) {
        blocked++;
        pending.upstream().whenEnded(pending.index(), () -> woken.add(index));
        return Optional.empty();
      } else {
        record(
            new CallRecord(
                name(), index, List.of(), Optional.empty(), 0, CallOutcome.Stopped.SKIPPED));
        return Optional.empty();
      }
    }
    return Optional.of(arguments);
  }

  private State verdict() {
    if (isDoomed()) {
      return State.FAILED;
    } else if (outcomeCounter.count(State.CANCELLED) > 0) {
      return State.CANCELLED;
    }
    return inputs.arePartial() ? State.SKIPPED : State.SUCCEEDED;
  }

  @Override
  void record(CallRecord call) {
    super.record(call);
    Optional.ofNullable(wakers.remove(call.index()))
        .ifPresent(waiting -> waiting.forEach(Runnable::run));
  }
}
