package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.cache.ReturnedFileConflicts;
import dev.flow.internal.cache.UncachedFileWarnings;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallCounts;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.text.DebugLog;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One task in one run, wherever its calls come from. */
abstract sealed class TaskRun permits WiredTaskRun, OnDemandTaskRun {
  /** Bounds one advance, so that commits and cancels get their turn while hits stream by. */
  static final int CALLS_PER_ADVANCE = 2000;

  final Task task;
  final DispatcherContext world;
  final CallTree tree;
  final ExecutorKind executor;
  final CallOutcomeCounter tally;
  private final TakeoverState inheritance = new TakeoverState();
  private final CallProgressSamples glimpses;
  private final UncachedFileWarnings warnings;
  private Instant nextLookup = Instant.MIN;
  private Optional<CallRecord> firstFailure = Optional.empty();
  private State announced = State.WAITING;
  // After a takeover, calls look queued until their executor has found them running.
  private boolean isAdopting;
  private @Nullable ActiveCalls live;
  private @Nullable State verdict;
  private boolean mustCancelAttempts;
  private Optional<String> delay = Optional.empty();
  private Optional<String> error = Optional.empty();

  TaskRun(Task task, DispatcherContext world, CallTree tree) {
    this.task = task;
    this.world = world;
    this.tree = tree;
    this.tally =
        new CallOutcomeCounter(
            world.plan().graph().tasks().stream()
                .anyMatch(other -> other.after().contains(task.name())));
    this.glimpses = new CallProgressSamples(tally::hasEnded);
    this.warnings = new UncachedFileWarnings(world.plan().graph(), task.name(), world.ledger());
    this.executor = world.plan().settings().optionsOf(task).executor();
  }

  /** Admits the calls that are ready, and concludes if it can. */
  abstract void makeCalls();

  /** Whether {@link #makeCalls} has more to do at once. */
  abstract boolean hasCallsToMake();

  /** Whether it has failed, or is certain to. */
  abstract boolean isDoomed();

  /** Ends, in the given state, the calls that have not been admitted. */
  abstract void stopRest(State state);

  /** Whether a call exists, or may, and has not ended. */
  abstract boolean isOpen(int index);

  abstract int total();

  /** The calls that wait for nothing but their turn to be admitted. */
  abstract int unadmitted();

  /** Whether it is between calls, with none of them at work. */
  abstract boolean isBetweenCalls();

  Map<String, TaskRecord.Group> groups() {
    return Map.of();
  }

  final String name() {
    return task.name();
  }

  final boolean isOptional() {
    return task.optional();
  }

  final TakeoverState inheritance() {
    return inheritance;
  }

  final Optional<ActiveCalls> live() {
    return Optional.ofNullable(live);
  }

  final boolean hasEnded() {
    return verdict != null;
  }

  final boolean hasError() {
    return error.isPresent();
  }

  /** Until then, nothing about it changes. */
  final boolean hasBegun() {
    return live != null || verdict != null;
  }

  final State state() {
    if (verdict != null) {
      return verdict;
    } else if (live == null || isBetweenCalls()) {
      return State.WAITING;
    } else if (live.suspended() > 0 && live.suspended() == live.size() && unadmitted() == 0) {
      return State.SUSPENDED;
    }
    return live.running() == 0 && tally.endedCount() == 0 ? State.QUEUED : State.RUNNING;
  }

  /** Takes over what another dispatcher committed. None of it is looked up or verified again. */
  void resume(TaskRecord committed) {
    world
        .ledger()
        .forEachCall(
            name(),
            call -> {
              count(call);
              call.reason().ifPresent(tally::addReason);
            });
    inheritance.standings().putAll(world.ledger().standings(name()));
    glimpses.restore(committed.latest());
    announced = committed.state();
    isAdopting = true;
    if (committed.state().hasEnded()) {
      verdict = committed.state();
      error = committed.error();
      mustCancelAttempts = verdict != State.SUCCEEDED;
    }
  }

  /** Does what can be done now, and adds what it wants of its executors to the actions. */
  final void advance(List<Action> actions) {
    if (verdict == null && !isWaitingForManifest()) {
      makeCalls();
    }
    announce();
    if (mustCancelAttempts) {
      mustCancelAttempts = false;
      (live == null ? Set.of(executor) : live.executors())
          .forEach(each -> actions.add(new Action.Cancel(each, name())));
    } else if (live != null) {
      live.act(actions);
    }
  }

  /** Tells of a change of its state. */
  final void announce() {
    State now = state();
    isAdopting &= now == State.WAITING || (now == State.QUEUED && announced == State.RUNNING);
    if (now != announced && !isAdopting) {
      DebugLog.log("%s: %s -> %s", name(), announced, now);
      announced = now;
      world
          .ledger()
          .tell(
              now.hasEnded()
                  ? EventData.ofEnd(toRecord(), firstFailure)
                  : EventData.ofTask(name(), now));
    }
  }

  final void noted(AttemptId id, TelemetrySnapshot notes) {
    if (live != null && live.executorOf(id).isPresent()) {
      glimpses.add(id.index(), notes);
    }
  }

  /** When {@link #advance} next has something to do, if no news comes first. */
  final Optional<Instant> nextAdvance() {
    if (mustCancelAttempts || (verdict == null && hasCallsToMake())) {
      return Optional.of(!mustCancelAttempts && isWaitingForManifest() ? nextLookup : world.now());
    }
    return live == null || verdict != null ? Optional.empty() : live.nextDue();
  }

  final void setDelay(Optional<String> reason) {
    delay = reason;
  }

  /** Ends a call that has been admitted. */
  void abort(int index, CallOutcome outcome) {
    live().ifPresent(calls -> calls.abort(index, outcome));
  }

  /** Ends the task now, in the given state unless it has failed already. */
  final void stop(State state) {
    if (verdict == null) {
      verdict = isDoomed() ? State.FAILED : state;
      mustCancelAttempts = true;
      live().ifPresent(ActiveCalls::cancelAll);
      stopRest(state);
    }
  }

  final TaskRecord toRecord() {
    ActiveCalls open = verdict == null ? live : null;
    CallCounts counts =
        open == null
            ? tally.counts(total(), 0, 0, 0)
            : tally.counts(
                total(),
                open.running(),
                open.size() - open.running() - open.suspended() + unadmitted(),
                open.suspended());
    return new TaskRecord(
        name(),
        state(),
        counts,
        tally.reasons(),
        open == null ? Optional.empty() : delay,
        error,
        groups(),
        glimpses.toList());
  }

  /**
   * Returns how many of these, from the first, have been admitted. The rest meet a locked manifest.
   */
  final int admit(List<ActiveCalls.Ready> ready) {
    int admitted = live().orElseThrow().admit(ready);
    if (admitted < ready.size()) {
      nextLookup = world.now().plus(ManifestLockWait.RETRY_INTERVAL);
    }
    return admitted;
  }

  private boolean isWaitingForManifest() {
    return nextLookup.isAfter(Instant.MIN) && nextLookup.isAfter(world.now());
  }

  /** Gets ready to take calls, once the arguments that they share are known. */
  final void begin(TaskInputs inputs) {
    live = new ActiveCalls(task, inputs, world, tree, tally, inheritance, this::record);
  }

  final void conclude(State state) {
    verdict = state;
  }

  final void setError(Optional<String> why) {
    error = why;
  }

  void record(CallRecord call) {
    world.ledger().save(call);
    count(call);
    glimpses.ended(call);
    tree.ended(call);
  }

  private void count(CallRecord call) {
    tally.add(call.index(), call.outcome());
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      if (success.findings().problem().isPresent()) {
        warnings.tell(call.index(), success.findings().problem().get());
      }
      for (ReturnedFileConflicts.Clash clash :
          world.returnedFiles().add(name(), call.index(), success)) {
        warnings.tell(clash);
      }
    }
    if (firstFailure.isEmpty() && call.outcome() instanceof AttemptOutcome.Failed) {
      firstFailure = Optional.of(call);
    }
  }
}
