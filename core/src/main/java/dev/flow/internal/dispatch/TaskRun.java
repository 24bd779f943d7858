package dev.flow.internal.dispatch;

import dev.flow.State;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.CallRecord;
import dev.flow.internal.store.Counts;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.store.TaskRecord;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.internal.worker.Attempt;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One task in one run. It walks over its calls with a cursor, and holds in memory only a window of
 * those that have not ended.
 */
final class TaskRun {
  // Bounds one advance, so that commits and cancels get their turn while hits stream by.
  private static final int CALLS_PER_ADVANCE = 2000;
  private static final int BYTES_PER_ADVANCE = 16 << 20;

  // On a cluster it takes seconds to get more calls to a worker that has run out of them.
  private static final int CLUSTER_WINDOWS = 10;

  private final Task task;
  private final Surroundings world;
  private final ExecutorKind executor;
  private final Inputs inputs;
  private final int window;
  private final Tally tally = new Tally();
  private final Legacy legacy = new Legacy();
  private final Map<Integer, List<Runnable>> wakers = new HashMap<>();
  private final Deque<Integer> woken = new ArrayDeque<>();
  private @Nullable FanOut fanOut;
  private @Nullable LiveCalls live;
  private int knownCalls;
  private boolean knowsAllCalls;
  private int cursor;
  private int blocked;
  private @Nullable State verdict;
  private boolean mustCancelAttempts;
  private Optional<String> delay = Optional.empty();
  private Optional<String> error = Optional.empty();

  TaskRun(Task task, Surroundings world, Map<String, TaskRun> upstream, int window) {
    this.task = task;
    this.world = world;
    this.executor = world.plan().settings().optionsOf(task).executor();
    this.inputs = new Inputs(task, world, upstream);
    this.window =
        executor == ExecutorKind.LOCAL
            ? window
            : (int) Math.min(Integer.MAX_VALUE, (long) window * CLUSTER_WINDOWS);
  }

  String name() {
    return task.name();
  }

  boolean isArray() {
    return task.isArray();
  }

  boolean isOptional() {
    return task.optional();
  }

  int knownCalls() {
    return knownCalls;
  }

  boolean knowsAllCalls() {
    return knowsAllCalls;
  }

  Digest combinedKey() {
    return tally.combinedKey();
  }

  boolean hasEnded(int index) {
    return tally.hasEnded(index);
  }

  Legacy legacy() {
    return legacy;
  }

  /** Takes over what another dispatcher committed. None of it is looked up or verified again. */
  void resume(TaskRecord committed) {
    world
        .ledger()
        .forEachCall(
            name(),
            call -> {
              tally.add(call.index(), call.outcome());
              call.reason().ifPresent(tally::addReason);
            });
    legacy.standings().putAll(world.ledger().standings(name()));
    if (committed.state().hasEnded()) {
      verdict = committed.state();
      error = committed.error();
      mustCancelAttempts = verdict != State.SUCCEEDED;
      knownCalls = committed.counts().total();
      knowsAllCalls = true;
      tally.stopRest(
          knownCalls,
          committed.counts().cancelled() > tally.count(State.CANCELLED)
              ? State.CANCELLED
              : State.SKIPPED);
    }
  }

  Element resultAt(int index) {
    if (tally.hasSucceeded(index)) {
      return new Element.Ready(world.ledger().valueOf(name(), index));
    }
    return tally.hasEnded(index) ? new Element.Missing() : new Element.Pending(this, index);
  }

  State state() {
    if (verdict != null) {
      return verdict;
    } else if (live == null || (live.size() == 0 && tally.endedCount() == 0)) {
      return State.WAITING;
    }
    return live.running() == 0 && tally.endedCount() == 0 ? State.QUEUED : State.RUNNING;
  }

  /** Until then, nothing about it changes. */
  boolean hasBegun() {
    return live != null || verdict != null;
  }

  /** Whether it has failed, or is certain to. */
  boolean isDoomed() {
    return error.isPresent()
        || (tally.count(State.FAILED) > 0
            && (knowsAllCalls || task.minSuccess() == 1)
            && tally.fallsShort(knownCalls, task.minSuccess()));
  }

  /** Does what can be done now, and adds what it wants of its executor to the actions. */
  void advance(List<Action> actions) {
    if (verdict == null) {
      try {
        makeCalls();
      } catch (WiringException e) {
        // Input that is cut short by a failure upstream is not this task's fault.
        error = inputs.arePartial() ? Optional.empty() : Optional.ofNullable(e.getMessage());
        stop(State.SKIPPED);
      }
    }
    if (mustCancelAttempts) {
      mustCancelAttempts = false;
      actions.add(new Action.Cancel(executor, name()));
    } else if (live != null && verdict == null) {
      List<Attempt> attempts = live.takeDue();
      if (!attempts.isEmpty()) {
        actions.add(new Action.Submit(executor, attempts));
      }
    }
  }

  /** When {@link #advance} next has something to do, if no news comes first. */
  Optional<Instant> nextAdvance() {
    if (mustCancelAttempts || (verdict == null && (!woken.isEmpty() || hasRoomFor(1)))) {
      return Optional.of(world.now());
    }
    return live == null || verdict != null ? Optional.empty() : live.nextDue();
  }

  Optional<LiveCalls> live() {
    return Optional.ofNullable(live);
  }

  void setDelay(Optional<String> reason) {
    delay = reason;
  }

  /** Ends the task now, in the given state unless it has failed already. */
  void stop(State state) {
    if (verdict != null) {
      return;
    }
    knownCalls = Math.max(knownCalls, tally.extent());
    verdict = isDoomed() ? State.FAILED : state;
    mustCancelAttempts = true;
    live().ifPresent(LiveCalls::cancelAll);
    knowsAllCalls = true;
    tally.stopRest(knownCalls, state);
    wakers.values().forEach(waiting -> waiting.forEach(Runnable::run));
    wakers.clear();
  }

  TaskRecord toRecord() {
    int running = live == null ? 0 : live.running();
    boolean open = verdict == null && live != null;
    // Calls past the cursor are queued in effect, unless they have an upstream call to wait for.
    int queued =
        open
            ? live().orElseThrow().size()
                - running
                + (blocked == 0 ? tally.openBetween(cursor, knownCalls) : 0)
            : 0;
    Counts counts = tally.counts(isArray() ? knownCalls : 1, running, queued);
    return new TaskRecord(
        name(), state(), counts, tally.reasons(), open ? delay : Optional.empty(), error);
  }

  private void makeCalls() {
    if (inputs.areLost()) {
      stop(State.SKIPPED);
      return;
    }
    if (fanOut == null || live == null) {
      if (!inputs.areReady()) {
        return;
      }
      fanOut = inputs.fanOut();
      live = new LiveCalls(task, world, inputs, legacy, new Listener());
    }
    if (!knowsAllCalls) {
      knownCalls = fanOut.size();
      knowsAllCalls = fanOut.isComplete();
    }
    List<LiveCalls.Ready> ready = new ArrayList<>();
    long bytes = 0;
    for (int budget = CALLS_PER_ADVANCE;
        budget > 0
            && bytes < BYTES_PER_ADVANCE
            && (!woken.isEmpty() || hasRoomFor(ready.size() + 1));
        budget--) {
      int index = woken.isEmpty() ? cursor++ : wake();
      Optional<List<Value>> arguments =
          tally.hasEnded(index) ? Optional.empty() : argumentsOf(index, fanOut);
      if (arguments.isPresent()) {
        ready.add(new LiveCalls.Ready(index, arguments.get()));
        for (Value argument : arguments.get()) {
          bytes += argument.size();
        }
      }
    }
    if (!ready.isEmpty()) {
      live.admit(ready);
    }
    if (knowsAllCalls && tally.endedCount() == knownCalls && inputs.haveEnded()) {
      verdict = conclude();
    }
  }

  private boolean hasRoomFor(int more) {
    return live != null && cursor < knownCalls && live.size() + blocked + more <= window;
  }

  private int wake() {
    blocked--;
    return woken.remove();
  }

  /** Empty if the call has to wait for an upstream call, or is skipped for want of one. */
  private Optional<List<Value>> argumentsOf(int index, FanOut fan) {
    List<Value> arguments = new ArrayList<>();
    for (Element element : fan.elementsOf(index)) {
      if (element instanceof Element.Ready ready) {
        arguments.add(ready.value());
      } else if (element instanceof Element.Pending pending) {
        blocked++;
        pending
            .upstream()
            .wakers
            .computeIfAbsent(pending.index(), first -> new ArrayList<>())
            .add(() -> woken.add(index));
        return Optional.empty();
      } else {
        record(
            new CallRecord(name(), index, List.of(), Optional.empty(), 0, Outcome.Stopped.SKIPPED));
        return Optional.empty();
      }
    }
    return Optional.of(arguments);
  }

  private State conclude() {
    if (isDoomed()) {
      return State.FAILED;
    } else if (tally.count(State.CANCELLED) > 0) {
      return State.CANCELLED;
    }
    return inputs.arePartial() ? State.SKIPPED : State.SUCCEEDED;
  }

  private void record(CallRecord call) {
    world.ledger().save(call);
    tally.add(call.index(), call.outcome());
    Optional.ofNullable(wakers.remove(call.index()))
        .ifPresent(waiting -> waiting.forEach(Runnable::run));
  }

  private final class Listener implements LiveCalls.Listener {
    @Override
    public void executing(String reason) {
      tally.addReason(reason);
    }

    @Override
    public void ended(CallRecord call) {
      record(call);
    }
  }
}
