package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.State;
import dev.flow.internal.cache.CacheKeys;
import dev.flow.internal.cache.CallToLookUp;
import dev.flow.internal.engine.children.ChildCallCoordinator;
import dev.flow.internal.engine.children.ChildCallInfo;
import dev.flow.internal.engine.children.ResumeDivergenceLimit;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.protocol.CallAncestry;
import dev.flow.internal.protocol.FreedResult;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.software.CommandSetupScripts;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.text.Durations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Drives one task's calls through their attempts, retries and suspensions, from the time that their
 * arguments are ready.
 */
final class ActiveCalls implements CallCacheResolver.Listener {
  // Calls that end between two saves are never recorded as open. This limit keeps recording the
  // others from slowing the run.
  private static final int MAX_OPEN_CALLS_PER_SAVE = 200;

  private final String task;
  private final ChildCallCoordinator tree;
  private final CallOutcomeCounter outcomeCounter;
  private final Owner owner;
  private final List<Value> shared;
  private final List<ActiveCall> awaitingSharedFiles = new ArrayList<>();
  private @Nullable SharedAttemptData setup;
  private final DispatcherContext context;
  private final CallCacheResolver resolver;
  private final AttemptQueue queue;
  private final Map<Integer, ActiveCall> calls = new HashMap<>();
  private final Queue<Integer> unrecordedIndices = new ArrayDeque<>();
  private int inFlightCount;
  private int runningCount;
  private int suspendedCount;

  /** The task that the calls belong to. */
  interface Owner {
    /**
     * Records a call's end.
     *
     * @param ready the call, with its arguments in full
     */
    void onEnded(CallRecord call, ReadyCall ready);

    /** See {@link TaskTemporaryFileTracker#obtain}. */
    void obtainFiles(List<Value> values, Consumer<Optional<CallOutcome>> then);

    /** How many first attempts may be submitted now. */
    int allowance();
  }

  /**
   * A call whose arguments are known.
   *
   * @param fanned the arguments that differ from call to call
   * @param childInfo empty unless the call is a child
   * @param freed present if the call has ended before, and is to make its freed files again
   */
  record ReadyCall(
      int index,
      List<Value> fanned,
      Optional<ChildCallInfo> childInfo,
      Labels labels,
      Rule rule,
      Optional<FreedResult> freed)
      implements CallToLookUp {
    /** A child call, which has no labels. */
    ReadyCall(int index, List<Value> fanned, Optional<ChildCallInfo> childInfo) {
      this(index, fanned, childInfo, Labels.NONE, Rule.USUAL, Optional.empty());
    }

    ReadyCall withArguments(List<Value> other) {
      return new ReadyCall(index, other, childInfo, labels, rule, freed);
    }

    /** A call that makes its files again takes only the result that it had, with all its files. */
    boolean accepts(AttemptOutcome.Succeeded success) {
      return freed.isEmpty()
          || (success.freedFiles().isEmpty()
              && success.firstExecution().equals(freed.get().execution()));
    }

    /**
     * See {@link CallAncestry#runScopedKey}. For a call that is not a child, returns the given key.
     */
    Digest ownKey(Digest key) {
      return childInfo.isEmpty() ? key : CallAncestry.runScopedKey(key, childInfo.get().id());
    }

    boolean isCached() {
      return childInfo.isEmpty() || childInfo.get().cached();
    }

    boolean matchesResult(AttemptOutcome.Succeeded success, Digest key) {
      return (success.key().equals(key) || success.key().equals(ownKey(key))) && accepts(success);
    }
  }

  ActiveCalls(
      Task task,
      TaskArgumentBuilder inputs,
      DispatcherContext context,
      ChildCallCoordinator tree,
      CallOutcomeCounter outcomeCounter,
      TaskTakeoverState takeoverState,
      Owner owner) {
    this.task = task.name();
    this.context = context;
    this.tree = tree;
    this.outcomeCounter = outcomeCounter;
    this.owner = owner;
    Map<String, Value> arguments = inputs.sharedArguments();
    this.shared = List.copyOf(arguments.values());
    this.resolver =
        new CallCacheResolver(
            task,
            inputs.afterTaskResults(),
            arguments,
            context,
            outcomeCounter,
            takeoverState,
            this);
    this.queue = new AttemptQueue(() -> requireNonNull(setup), context.store());
  }

  List<Value> sharedArguments() {
    return shared;
  }

  /** The number of calls that have been admitted, and have not ended. */
  int size() {
    return calls.size() + resolver.lookups().size();
  }

  /** The number of calls that wait only for their lookup or for a worker. */
  int readyCount() {
    return resolver.lookups().size() + queue.newlyAdmittedCount() + inFlightCount - runningCount;
  }

  /** The number of attempts that were submitted to executors and have not ended. */
  int inFlightCount() {
    return inFlightCount;
  }

  int runningCount() {
    return runningCount;
  }

  int suspendedCount() {
    return suspendedCount;
  }

  Set<ExecutorKind> executors() {
    return resolver.executors();
  }

  Optional<ActiveCall> find(int index) {
    return Optional.ofNullable(calls.get(index));
  }

  /** The executor of an attempt; empty unless it is its call's current attempt. */
  Optional<ExecutorKind> executorOf(AttemptId id) {
    return findByCurrentAttempt(id).map(call -> call.profile.executor());
  }

  /** See {@link TaskRun#admit}. */
  void admit(List<ReadyCall> ready) {
    resolver.admit(ready);
  }

  @Override
  public void onMiss(ActiveCall call, Optional<Report.Ended> unprocessedEnd) {
    calls.put(call.index, call);
    unrecordedIndices.add(call.index);
    call.unprocessedEnd = unprocessedEnd;
    if (setup != null) {
      obtainOwnFiles(call);
      return;
    }
    awaitingSharedFiles.add(call);
    if (awaitingSharedFiles.size() == 1) {
      owner.obtainFiles(shared, this::onSharedFilesObtained);
    }
  }

  /** Workers get the shared arguments only once, so their files are obtained before any attempt. */
  private void onSharedFilesObtained(Optional<CallOutcome> failure) {
    if (failure.isEmpty()) {
      setup =
          new SharedAttemptData(
              task,
              context.files().tracked().withCurrentFiles(shared),
              resolver.options(),
              CommandSetupScripts.of(context.plan(), context.plan().graph().task(task)));
    }
    List<ActiveCall> waiting = List.copyOf(awaitingSharedFiles);
    awaitingSharedFiles.clear();
    for (ActiveCall call : waiting) {
      if (isActive(call)) {
        failure.ifPresentOrElse(outcome -> finish(call, outcome), () -> obtainOwnFiles(call));
      }
    }
  }

  private void obtainOwnFiles(ActiveCall call) {
    if (context.files().tracked().isEmpty()) {
      start(call);
      return;
    }
    owner.obtainFiles(
        call.ready.fanned(),
        failure -> {
          if (isActive(call) && failure.isPresent()) {
            finish(call, failure.get());
          } else if (isActive(call)) {
            call.ready =
                call.ready.withArguments(
                    context.files().tracked().withCurrentFiles(call.ready.fanned()));
            start(call);
          }
        });
  }

  private boolean isActive(ActiveCall call) {
    return call.equals(calls.get(call.index));
  }

  private void start(ActiveCall call) {
    if (call.unprocessedEnd.isPresent()) {
      call.attemptNumber = call.unprocessedEnd.get().id().number();
      handleFailureOrDeferral(call, call.unprocessedEnd.get().outcome());
    } else if (call.retryState.suspensionState().suspension().isPresent()) {
      suspend(call);
    } else {
      queue.addNewlyAdmitted(call);
    }
  }

  @Override
  public void onEnded(CallRecord call, ReadyCall ready) {
    owner.onEnded(call, ready);
  }

  @Override
  public void onReplayedRequest(Report.ChildRequested request) {
    tree.applyStartOrRelease(request);
  }

  void drainActionsTo(List<ExecutorAction> actions) {
    resolver.lookups().advance();
    inFlightCount += queue.drainTo(actions, context.now(), owner.allowance());
  }

  Optional<Instant> nextDue() {
    return Stream.concat(
            queue.nextDue(context.now(), owner.allowance()).stream(),
            resolver.lookups().nextDue().stream())
        .min(Comparator.naturalOrder());
  }

  void handleAttemptStarted(AttemptId id) {
    ActiveCall call = calls.get(id.index());
    if (call != null && call.attemptNumber == id.number() && call.state == State.QUEUED) {
      call.state = State.RUNNING;
      runningCount++;
    }
  }

  /** Stores the arguments of a limited number of open calls that have not been recorded yet. */
  void recordOpenCalls() {
    for (int recorded = 0; recorded < MAX_OPEN_CALLS_PER_SAVE && !unrecordedIndices.isEmpty(); ) {
      ActiveCall call = calls.get(unrecordedIndices.remove());
      if (call != null) {
        context.store().recordOpenCall(idOf(call), CacheKeys.abridge(call.ready.fanned()));
        recorded++;
      }
    }
  }

  /**
   * Handles a successful attempt, and returns whether a call was waiting for the result. Any
   * attempt with the call's key is accepted, not only the current attempt.
   */
  boolean handleSuccessfulAttempt(AttemptId id, AttemptOutcome.Succeeded success) {
    ActiveCall call = calls.get(id.index());
    if (call == null) {
      resolver.lookups().noteLateResult(id.index());
    }
    // The requests of an abandoned attempt are ignored. If it returned without waiting for its
    // children, they were never started, so its result is rejected.
    if (call == null
        || !call.ready.matchesResult(success, call.key)
        || success.conditions().conflictsWith(call.conditions)
        || (success.reuse() == ReuseScope.UNWAITED && !call.isCurrentAttempt(id))) {
      return false;
    }
    if (id.number() <= call.lastAttemptBeforeLookup) {
      // The cache lookup may have just rejected this very result, so it has to pass the same
      // checks.
      context.store().retainResult(call.index, success);
      resolver.repeatLookup(
          call,
          result -> {
            if (isActive(call)) {
              succeed(call, result);
            }
          });
    } else if (success.executed()) {
      resolver.noteExecuted(call.profile.executor(), success);
      succeed(call, withEarlierTelemetry(call, success, id.number() - 1));
    } else {
      handleVerifiedValue(call, id, success.value());
    }
    return true;
  }

  /** Handles an attempt that failed or suspended its call, if it is the current attempt. */
  void handleUnsuccessfulAttempt(AttemptId id, AttemptOutcome outcome) {
    findByCurrentAttempt(id).ifPresent(call -> handleFailureOrDeferral(call, outcome));
  }

  void resume(int index) {
    ActiveCall call = requireNonNull(calls.get(index));
    resetToWaiting(call);
    queue.add(call, context.now());
  }

  void completeWithChildResult(int index, Value value, ReuseScope reuse) {
    ActiveCall call = requireNonNull(calls.get(index));
    AttemptOutcome.Succeeded success =
        new AttemptOutcome.Succeeded(
                call.ancestry().storageKey(call.key, reuse),
                value,
                reuse,
                true,
                context.now().truncatedTo(ChronoUnit.MILLIS))
            .withConditions(call.conditions)
            .plusSoftware(
                ResultSoftwareAndCost.of(
                    call.retryState
                        .suspensionState()
                        .origin()
                        .map(ResumeState::software)
                        .orElse(List.of())));
    succeed(call, withEarlierTelemetry(call, success, call.attemptNumber));
  }

  void fail(int index, AttemptOutcome.Failed failure) {
    retryOrFail(requireNonNull(calls.get(index)), failure);
  }

  /** Ends a call even if it has retries left, and returns whether the call was active. */
  boolean abort(int index, CallOutcome outcome) {
    ActiveCall call = calls.get(index);
    if (call != null && call.isInFlight()) {
      AttemptId attempt = new AttemptId(task, index, call.attemptNumber);
      queue.withdraw(call.profile.executor(), attempt);
      context.store().recordEnded(attempt, outcome, Optional.empty(), Optional.empty());
    }
    if (call != null) {
      finish(call, outcome);
    }
    return call != null;
  }

  void cancelAll() {
    queue.clear();
    resolver.lookups().cancelAll();
    List.copyOf(calls.values()).forEach(call -> finish(call, CallOutcome.Stopped.CANCELLED));
  }

  private Optional<ActiveCall> findByCurrentAttempt(AttemptId id) {
    return Optional.ofNullable(calls.get(id.index())).filter(call -> call.isCurrentAttempt(id));
  }

  private void handleFailureOrDeferral(ActiveCall call, AttemptOutcome outcome) {
    if (outcome instanceof AttemptOutcome.Failed failure) {
      retryOrFail(call, failure);
    } else if (outcome instanceof AttemptOutcome.Deferred deferred) {
      handleDeferral(call, deferred);
    }
  }

  /**
   * Handles an attempt whose verify method accepted a cached value. An attempt adopted from another
   * dispatcher may have accepted a value other than this call's candidate, and then the call is
   * queued again.
   */
  private void handleVerifiedValue(ActiveCall call, AttemptId id, Value value) {
    Optional<AttemptOutcome.Succeeded> candidate =
        call.miss.candidate().filter(earlier -> earlier.value().equals(value));
    if (candidate.isPresent()) {
      // Publish again, since the result may have gained reuse conditions that it was stored
      // without.
      resolver.publish(call.ready, candidate.get());
      finish(call, candidate.get());
    } else if (call.isCurrentAttempt(id)) {
      resetToWaiting(call);
      queue.add(call, call.notBefore);
    }
  }

  private void handleDeferral(ActiveCall call, AttemptOutcome.Deferred deferred) {
    SuspensionState before = call.retryState.suspensionState();
    Optional<SuspensionState.Suspension> suspension =
        Optional.of(new SuspensionState.Suspension(deferred.next(), context.now()));
    int divergentResumes =
        tree.hasResumeDiverged(idOf(call), before) ? before.divergentResumes() + 1 : 0;
    if (divergentResumes == ResumeDivergenceLimit.MAX_DIVERGENT_RESUMES) {
      finish(call, ResumeDivergenceLimit.FAILURE);
      return;
    }
    call.retryState =
        deferred.next() instanceof Continuation.Sleep rest && rest.newRound()
            ? call.profile
                .initialRetryState()
                .with(new SuspensionState(Optional.empty(), call.attemptNumber + 1, 0, suspension))
            : call.retryState.with(
                new SuspensionState(
                    Optional.of(deferred.origin()), before.round(), divergentResumes, suspension));
    context.store().save(task, call.index, call.retryState);
    suspend(call);
  }

  private void suspend(ActiveCall call) {
    resetToWaiting(call);
    call.state = State.SUSPENDED;
    suspendedCount++;
    tree.handleCallSuspended(
        idOf(call), call.retryState.suspensionState().suspension().orElseThrow());
  }

  private void retryOrFail(ActiveCall call, AttemptOutcome.Failed failure) {
    Optional<RetryState> next =
        call.profile.retryPolicy().afterFailure(failure, call.retryState, context.random());
    resetToWaiting(call);
    if (DebugLog.IS_ON) {
      DebugLog.log(
          "%s[%d]: attempt %d failed (%s), %s",
          task,
          call.index,
          call.attemptNumber,
          failure.cause(),
          next.map(retry -> "retrying in " + Durations.format(retry.pause())).orElse("no retry"));
    }
    if (next.isEmpty()) {
      removeAndRecord(call, failure);
      return;
    }
    call.retryState = next.get();
    context.store().save(task, call.index, call.retryState);
    tree.prepareRetry(idOf(call), failure);
    queue.add(call, context.now().plus(call.retryState.pause()));
  }

  /**
   * Merges in the telemetry of the attempts before a suspension, up to attempt {@code last}. A
   * resumed attempt continues the same try, so that telemetry belongs to the result.
   */
  private AttemptOutcome.Succeeded withEarlierTelemetry(
      ActiveCall call, AttemptOutcome.Succeeded success, int last) {
    Optional<ResumeState> origin = call.retryState.suspensionState().origin();
    if (origin.isEmpty()) {
      return success;
    }
    TelemetrySnapshot telemetry = success.telemetry();
    for (int number = last; number >= origin.get().attempt(); number--) {
      telemetry =
          telemetry.mergedOver(
              context.store().telemetryOf(new AttemptId(task, call.index, number)));
    }
    return success.withTelemetry(telemetry);
  }

  private void succeed(ActiveCall call, AttemptOutcome.Succeeded success) {
    finish(call, resolver.publish(call.ready, success));
  }

  private void finish(ActiveCall call, CallOutcome outcome) {
    if (call.state == State.WAITING) {
      queue.remove(call);
    }
    resetToWaiting(call);
    removeAndRecord(call, outcome);
  }

  private void removeAndRecord(ActiveCall call, CallOutcome outcome) {
    calls.remove(call.index);
    boolean usedCandidate = call.miss.candidate().filter(outcome::equals).isPresent();
    if (call.miss.candidate().isPresent() && !usedCandidate && outcome instanceof AttemptOutcome) {
      outcomeCounter.addMissReason(call.miss.reason());
    }
    onEnded(
        new CallRecord(
            task,
            call.index,
            CacheKeys.abridge(call.ready.fanned()),
            usedCandidate ? Optional.empty() : Optional.of(call.miss.reason()),
            call.attemptNumber,
            outcome),
        call.ready);
  }

  private void resetToWaiting(ActiveCall call) {
    inFlightCount -= call.isInFlight() ? 1 : 0;
    runningCount -= call.state == State.RUNNING ? 1 : 0;
    suspendedCount -= call.state == State.SUSPENDED ? 1 : 0;
    call.state = State.WAITING;
  }

  private CallId idOf(ActiveCall call) {
    return new CallId(task, call.index);
  }
}
