package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.cache.ReturnedFileConflicts;
import dev.flow.internal.cache.UncachedFileWarnings;
import dev.flow.internal.label.Labels;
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

/** The state of one task in one run. The subclasses differ in where the task's calls come from. */
abstract sealed class TaskRun permits WiredTaskRun, OnDemandTaskRun {
  /**
   * Bounds one advance, so that a long series of cache hits does not delay commits and cancel
   * requests.
   */
  static final int MAX_CALLS_PER_ADVANCE = 2000;

  final Task task;
  final DispatcherContext context;
  final CallTree tree;
  final ExecutorKind executor;
  final CallOutcomeCounter outcomeCounter;
  private final TakeoverState takeoverState = new TakeoverState();
  private final CallProgressSamples progressSamples;
  private final UncachedFileWarnings warnings;
  private Instant nextLookupTime = Instant.MIN;
  private Optional<CallRecord> firstFailure = Optional.empty();
  private State lastRecordedState = State.WAITING;
  // After a takeover, calls look queued until their executor has found them running. While this
  // flag is set, that apparent change of state is not recorded as an event.
  private boolean isAdoptingAttempts;
  private @Nullable ActiveCalls activeCalls;
  private @Nullable State finalState;
  private boolean mustCancelAttempts;
  private Optional<String> delayReason = Optional.empty();
  private Optional<String> error = Optional.empty();
  private Optional<String> offReason = Optional.empty();
  // Present if the task ended under an earlier dispatcher.
  private Optional<TaskRecord> finalRecord = Optional.empty();

  TaskRun(Task task, DispatcherContext context, CallTree tree) {
    this.task = task;
    this.context = context;
    this.tree = tree;
    this.outcomeCounter =
        new CallOutcomeCounter(
            context.plan().graph().tasks().stream()
                .anyMatch(other -> other.after().contains(task.name())));
    this.progressSamples = new CallProgressSamples(outcomeCounter::hasEnded, this::storedLabelsOf);
    this.warnings = new UncachedFileWarnings(context.plan().graph(), task.name(), context.store());
    this.executor = context.plan().settings().optionsOf(task).executor();
  }

  /** {@linkplain #admit Admits} the calls that are ready, and ends the task if it is finished. */
  abstract void admitReadyCalls();

  /** Whether {@link #admitReadyCalls} has more work that it can do now. */
  abstract boolean hasCallsToAdmit();

  /** Whether the task has failed, or is certain to fail. */
  abstract boolean isCertainToFail();

  /** Ends, in the given state, the calls that have not been admitted. */
  abstract void stopUnadmittedCalls(State state);

  /** Whether the call with this index exists, or may yet exist, and has not ended. */
  abstract boolean isOpen(int index);

  abstract int totalCalls();

  /** The number of calls that wait only to be admitted. */
  abstract int unadmittedCount();

  /** Whether the task has begun, but is waiting for calls to become ready. */
  abstract boolean isWaitingForCalls();

  /** Takes the place of {@link #admitReadyCalls} once the task has ended. */
  void followUpstream() {}

  Map<String, TaskRecord.Group> groups() {
    return Map.of();
  }

  /** See {@link TaskRecord#gaps}. */
  int gapCount() {
    return 0;
  }

  /** See {@link TaskRecord#leftOut}. */
  Map<String, Integer> leftOut() {
    return Map.of();
  }

  final Optional<String> offReason() {
    return offReason;
  }

  /** Ends the task without any call. */
  final void switchOff(String reason) {
    DebugLog.log("%s: off, because %s", name(), reason);
    offReason = Optional.of(reason);
    stop(State.SKIPPED);
  }

  private Labels storedLabelsOf(int index) {
    return context.store().labelsOf(name(), index);
  }

  final String name() {
    return task.name();
  }

  final boolean isOptional() {
    return task.optional();
  }

  final TakeoverState takeoverState() {
    return takeoverState;
  }

  final Optional<ActiveCalls> activeCalls() {
    return Optional.ofNullable(activeCalls);
  }

  final boolean hasEnded() {
    return finalState != null;
  }

  final boolean hasError() {
    return error.isPresent();
  }

  /** Whether the task has begun or ended. Until then, its record does not change. */
  final boolean hasBegun() {
    return activeCalls != null || finalState != null;
  }

  final State state() {
    if (finalState != null) {
      return finalState;
    } else if (activeCalls == null || isWaitingForCalls()) {
      return State.WAITING;
    } else if (activeCalls.suspendedCount() > 0
        && activeCalls.suspendedCount() == activeCalls.size()
        && unadmittedCount() == 0) {
      return State.SUSPENDED;
    }
    return activeCalls.runningCount() == 0 && outcomeCounter.endedCount() == 0
        ? State.QUEUED
        : State.RUNNING;
  }

  /**
   * Restores the state that another dispatcher committed. Finished calls are not looked up or
   * verified again.
   */
  void resume(TaskRecord committed) {
    context
        .store()
        .forEachCall(
            name(),
            call -> {
              countEndedCall(call);
              call.reason().ifPresent(outcomeCounter::addMissReason);
            });
    takeoverState.retryStates().putAll(context.store().retryStates(name()));
    progressSamples.restore(committed.latest());
    lastRecordedState = committed.state();
    isAdoptingAttempts = true;
    if (committed.state().hasEnded()) {
      finalState = committed.state();
      error = committed.error();
      offReason = committed.off();
      finalRecord = Optional.of(committed);
      mustCancelAttempts = finalState != State.SUCCEEDED;
    }
  }

  /** Does the work that is possible now, and appends the actions for the task's executors. */
  final void advance(List<Action> actions) {
    if (finalState == null && !isWaitingForManifest()) {
      admitReadyCalls();
    } else if (finalState != null) {
      followUpstream();
    }
    recordStateChange();
    if (mustCancelAttempts) {
      mustCancelAttempts = false;
      (activeCalls == null ? Set.of(executor) : activeCalls.executors())
          .forEach(each -> actions.add(new Action.Cancel(each, name())));
    } else if (activeCalls != null) {
      activeCalls.drainActionsTo(actions);
    }
  }

  /** Records an event if the task's state has changed since the last such event. */
  final void recordStateChange() {
    State now = state();
    isAdoptingAttempts &=
        now == State.WAITING || (now == State.QUEUED && lastRecordedState == State.RUNNING);
    if (now != lastRecordedState && !isAdoptingAttempts) {
      DebugLog.log("%s: %s -> %s", name(), lastRecordedState, now);
      lastRecordedState = now;
      context
          .store()
          .recordEvent(
              now.hasEnded()
                  ? EventData.ofTaskEnd(
                      toRecord(),
                      firstFailure,
                      firstFailure.map(call -> storedLabelsOf(call.index())).orElse(Labels.NONE))
                  : EventData.ofTask(name(), now));
    }
  }

  final void sampleTelemetry(AttemptId id, TelemetrySnapshot telemetry) {
    if (activeCalls != null && activeCalls.executorOf(id).isPresent()) {
      progressSamples.add(id.index(), telemetry);
    }
  }

  /** When {@link #advance} next has work to do, unless a report arrives first. */
  final Optional<Instant> nextAdvance() {
    if (mustCancelAttempts || (finalState == null && hasCallsToAdmit())) {
      return Optional.of(
          !mustCancelAttempts && isWaitingForManifest() ? nextLookupTime : context.now());
    }
    return activeCalls == null || finalState != null ? Optional.empty() : activeCalls.nextDue();
  }

  final void setDelayReason(Optional<String> reason) {
    delayReason = reason;
  }

  /** Ends a call that has been admitted. */
  void abort(int index, CallOutcome outcome) {
    activeCalls().ifPresent(calls -> calls.abort(index, outcome));
  }

  /**
   * Ends the task now: as failed if it is already certain to fail, and otherwise in the given
   * state.
   */
  final void stop(State state) {
    if (finalState == null) {
      finalState = isCertainToFail() ? State.FAILED : state;
      mustCancelAttempts = true;
      activeCalls().ifPresent(ActiveCalls::cancelAll);
      stopUnadmittedCalls(state);
    }
  }

  final TaskRecord toRecord() {
    if (finalRecord.isPresent()) {
      return finalRecord.get();
    }
    ActiveCalls open = finalState == null ? activeCalls : null;
    CallCounts counts =
        open == null
            ? outcomeCounter.counts(totalCalls(), 0, 0, 0)
            : outcomeCounter.counts(
                totalCalls(),
                open.runningCount(),
                open.size() - open.runningCount() - open.suspendedCount() + unadmittedCount(),
                open.suspendedCount());
    return new TaskRecord(
        name(),
        state(),
        counts,
        outcomeCounter.missReasons(),
        open == null ? Optional.empty() : delayReason,
        error,
        groups(),
        progressSamples.toList(),
        offReason,
        leftOut(),
        gapCount());
  }

  /**
   * Admits calls: looks each up in the cache, and either ends it or queues an attempt.
   *
   * @return how many calls were admitted, from the start of the list. The rest found the manifest
   *     locked, and must be offered again.
   */
  final int admit(List<ActiveCalls.ReadyCall> ready) {
    int admitted = activeCalls().orElseThrow().admit(ready);
    if (admitted < ready.size()) {
      nextLookupTime = context.now().plus(ManifestLockWait.RETRY_INTERVAL);
    }
    return admitted;
  }

  private boolean isWaitingForManifest() {
    return nextLookupTime.isAfter(Instant.MIN) && nextLookupTime.isAfter(context.now());
  }

  /** Prepares to admit calls, once their shared arguments are known. */
  final void begin(TaskInputs inputs) {
    activeCalls =
        new ActiveCalls(
            task, inputs, context, tree, outcomeCounter, takeoverState, this::recordEndedCall);
  }

  final void setFinalState(State state) {
    finalState = state;
  }

  final void setError(Optional<String> message) {
    error = message;
  }

  void recordEndedCall(CallRecord call) {
    context.store().save(call);
    countEndedCall(call);
    progressSamples.handleCallEnded(call);
    tree.handleCallEnded(call);
  }

  void countEndedCall(CallRecord call) {
    outcomeCounter.add(call.index(), call.outcome());
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      if (success.fileProblemsAndWrites().problem().isPresent()) {
        warnings.warnAbout(call.index(), success.fileProblemsAndWrites().problem().get());
      }
      for (ReturnedFileConflicts.Conflict conflict :
          context.returnedFiles().add(name(), call.index(), success)) {
        warnings.warnAbout(conflict);
      }
    }
    if (firstFailure.isEmpty() && call.outcome() instanceof AttemptOutcome.Failed) {
      firstFailure = Optional.of(call);
    }
  }
}
