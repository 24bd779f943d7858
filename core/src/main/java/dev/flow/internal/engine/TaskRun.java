package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.UncachedFileWarnings;
import dev.flow.internal.engine.children.CallerOperations;
import dev.flow.internal.engine.children.ChildCallCoordinator;
import dev.flow.internal.engine.files.ReturnedFileWarnings;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallCounts;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The state of one task in one run. The subclasses differ in where the task's calls come from. */
abstract sealed class TaskRun implements ActiveCalls.Owner, CallerOperations
    permits WiredTaskRun, OnDemandTaskRun {
  /**
   * Bounds one advance, so that a long series of cache hits does not delay commits and cancel
   * requests.
   */
  static final int MAX_CALLS_PER_ADVANCE = 2000;

  final Task task;
  final DispatcherContext context;
  final ChildCallCoordinator tree;
  final ExecutorKind executor;
  final CallOutcomeCounter outcomeCounter;
  final ReturnedFileWarnings returnedFileCheck;
  private final TaskTakeoverState takeoverState = new TaskTakeoverState();
  private final CallProgressSamples progressSamples;

  private Optional<CallRecord> firstFailure = Optional.empty();
  private State lastRecordedState = State.WAITING;
  // After a takeover, calls look queued until their executor has found them running. While this
  // flag is set, that apparent change of state is not recorded as an event.
  private boolean isAdoptingAttempts;
  private @Nullable ActiveCalls activeCalls;
  private @Nullable State finalState;
  private boolean mustCancelAttempts;
  private boolean wasStopped;
  private Optional<String> delayReason = Optional.empty();
  private Optional<String> error = Optional.empty();
  private Optional<String> fileError = Optional.empty();
  private Optional<String> offReason = Optional.empty();
  // Present if the task ended under an earlier dispatcher.
  private Optional<TaskRecord> finalRecord = Optional.empty();

  TaskRun(Task task, DispatcherContext context, ChildCallCoordinator tree) {
    this.task = task;
    this.context = context;
    this.tree = tree;
    this.outcomeCounter =
        new CallOutcomeCounter(
            context.plan().graph().tasks().stream()
                .anyMatch(other -> other.after().contains(task.name())));
    this.progressSamples = new CallProgressSamples(outcomeCounter::hasEnded, this::storedLabelsOf);
    this.returnedFileCheck =
        new ReturnedFileWarnings(
            task.name(),
            context.returnedFiles(),
            new UncachedFileWarnings(context.plan().graph(), task.name(), context.store()),
            context.files(),
            this::onResultChecked);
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

  /**
   * Whether the task is still publishing, or may have to make freed files again. Its end is then
   * not reported yet, although the tasks downstream go on as if it had ended.
   */
  boolean isBusyWithFiles() {
    return false;
  }

  /** Whether the task's end has to wait for that of a task upstream. */
  boolean awaitsUpstreamEnd() {
    return false;
  }

  /** Gives up the work that {@link #isBusyWithFiles} stands for. */
  void stopFileWork() {}

  /** See {@link ReturnedFileWarnings#isChecking}. */
  void onResultChecked(int index) {}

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

  final TaskTakeoverState takeoverState() {
    return takeoverState;
  }

  final Optional<ActiveCalls> activeCalls() {
    return Optional.ofNullable(activeCalls);
  }

  /** Whether all the task's calls have ended. See also {@link #isBusyWithFiles}. */
  public final boolean hasEnded() {
    return finalState != null;
  }

  /** Whether all the task's calls have ended, and enough of them have succeeded. */
  final boolean haveCallsSucceeded() {
    return finalState == State.SUCCEEDED;
  }

  final boolean isEndReported() {
    return finalRecord.isPresent()
        || (finalState != null && !isBusyWithFiles() && !awaitsUpstreamEnd());
  }

  final boolean wasStopped() {
    return wasStopped;
  }

  /** Fails the task for a problem with its files. Its calls, and the tasks downstream, go on. */
  final void setFileError(String message) {
    fileError = fileError.or(() -> Optional.of(message));
  }

  final boolean hasError() {
    return error.isPresent();
  }

  /** Whether the task has begun or ended. Until then, only a file job can change its record. */
  final boolean hasBegun() {
    return activeCalls != null || finalState != null;
  }

  final State state() {
    if (finalState != null) {
      return isEndReported() ? reportedEnd(finalState) : State.RUNNING;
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

  private State reportedEnd(State ofCalls) {
    if (fileError.isPresent()) {
      return State.FAILED;
    }
    return ofCalls == State.SUCCEEDED && wasStopped ? State.CANCELLED : ofCalls;
  }

  /**
   * Restores the state that another dispatcher committed. Finished calls are not looked up or
   * verified again.
   */
  void resume(TaskRecord committed) {
    context
        .store()
        .forEachCall(name(), call -> restoreEndedCall(call, committed.state().hasEnded()));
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
  final void advance(List<ExecutorAction> actions) {
    if (finalState == null) {
      admitReadyCalls();
    } else {
      followUpstream();
    }
    recordStateChange();
    if (mustCancelAttempts) {
      mustCancelAttempts = false;
      (activeCalls == null ? Set.of(executor) : activeCalls.executors())
          .forEach(each -> actions.add(new ExecutorAction.Cancel(each, name())));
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
    if (mustCancelAttempts || ((finalState == null || isBusyWithFiles()) && hasCallsToAdmit())) {
      return Optional.of(context.now());
    }
    return activeCalls == null || (finalState != null && !isBusyWithFiles())
        ? Optional.empty()
        : activeCalls.nextDue();
  }

  final void setDelayReason(Optional<String> reason) {
    delayReason = reason;
  }

  @Override
  public final Task task() {
    return task;
  }

  @Override
  public final void resumeCall(int index) {
    activeCalls().orElseThrow().resume(index);
  }

  @Override
  public final void completeWithChildResult(int index, Value value, ReuseScope reuse) {
    activeCalls().orElseThrow().completeWithChildResult(index, value, reuse);
  }

  @Override
  public final void failSuspendedCall(int index, AttemptOutcome.Failed failure) {
    activeCalls().orElseThrow().fail(index, failure);
  }

  /** Ends a call that has been admitted. */
  @Override
  public void abort(int index, CallOutcome outcome) {
    activeCalls().ifPresent(calls -> calls.abort(index, outcome));
  }

  /**
   * Ends the task now: as failed if it is already certain to fail, and otherwise in the given
   * state.
   */
  final void stop(State state) {
    if (finalState != null && !isBusyWithFiles()) {
      return;
    }
    boolean hasOpenCalls = finalState == null;
    if (hasOpenCalls) {
      finalState = isCertainToFail() ? State.FAILED : state;
    }
    wasStopped = true;
    mustCancelAttempts = true;
    activeCalls().ifPresent(ActiveCalls::cancelAll);
    returnedFileCheck.cancel();
    stopFileWork();
    if (hasOpenCalls) {
      stopUnadmittedCalls(state);
    }
  }

  final TaskRecord toRecord() {
    if (finalRecord.isPresent()) {
      return finalRecord.get();
    }
    ActiveCalls open = isEndReported() ? null : activeCalls;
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
        context
            .files()
            .jobs()
            .progressOf(name(), context.now())
            .or(() -> open == null ? Optional.empty() : delayReason)
            .filter(any -> !isEndReported()),
        error.or(() -> fileError),
        groups(),
        progressSamples.toList(),
        offReason,
        leftOut(),
        gapCount());
  }

  /** Admits calls: looks each up in the cache, and then either ends it or queues an attempt. */
  final void admit(List<ActiveCalls.ReadyCall> ready) {
    activeCalls().orElseThrow().admit(ready);
  }

  @Override
  public void onEnded(CallRecord call, ActiveCalls.ReadyCall ready) {
    recordEndedCall(call);
  }

  @Override
  public void obtainFiles(List<Value> values, Consumer<Optional<CallOutcome>> then) {
    then.accept(Optional.empty());
  }

  @Override
  public int allowance() {
    return Integer.MAX_VALUE;
  }

  /** Prepares to admit calls, once their shared arguments are known. */
  final void begin(TaskArgumentBuilder inputs) {
    activeCalls = new ActiveCalls(task, inputs, context, tree, outcomeCounter, takeoverState, this);
  }

  final void setFinalState(State state) {
    finalState = state;
  }

  final void setError(Optional<String> message) {
    error = message;
  }

  void recordEndedCall(CallRecord call) {
    context.store().save(call);
    countEndedCall(call, false);
    progressSamples.handleCallEnded(call);
    tree.handleCallEnded(call);
  }

  /** Takes in a call that ended under an earlier dispatcher. */
  void restoreEndedCall(CallRecord call, boolean hasTaskEnded) {
    countEndedCall(call, true);
    call.reason().ifPresent(outcomeCounter::addMissReason);
  }

  void countEndedCall(CallRecord call, boolean isRestored) {
    outcomeCounter.add(call.index(), call.outcome());
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      returnedFileCheck.add(call.index(), success, isRestored);
    }
    if (firstFailure.isEmpty() && call.outcome() instanceof AttemptOutcome.Failed) {
      firstFailure = Optional.of(call);
    }
  }
}
