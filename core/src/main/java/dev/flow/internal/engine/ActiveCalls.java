package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.State;
import dev.flow.internal.cache.CacheKeys;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.protocol.CallAncestry;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.TaskSetup;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.text.Durations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Drives one task's calls through their attempts, retries and suspensions, from the time that their
 * arguments are ready.
 */
final class ActiveCalls implements CallCacheResolver.Listener {
  // Calls that end between two saves are never recorded as open. This limit keeps recording the
  // others from slowing the run.
  private static final int MOST_LISTED_AT_ONCE = 200;

  private final String task;
  private final CallTree tree;
  private final CallOutcomeCounter outcomeCounter;
  private final Consumer<CallRecord> onEnded;
  private final DispatcherContext context;
  private final CallCacheResolver resolver;
  private final AttemptQueue queue;
  private final Map<Integer, ActiveCall> calls = new HashMap<>();
  private final Queue<Integer> unlisted = new ArrayDeque<>();
  private int out;
  private int running;
  private int suspended;

  /**
   * A call whose arguments are known.
   *
   * @param fanned the arguments that differ from call to call
   * @param demand empty unless the call is a child
   */
  record Ready(int index, List<Value> fanned, Optional<Demand> demand) {
    /** See {@link CallAncestry#ownKey}. For a call that is not a child, returns the given key. */
    Digest ownKey(Digest key) {
      return demand.isEmpty() ? key : CallAncestry.ownKey(key, demand.get().id());
    }

    boolean isCached() {
      return demand.isEmpty() || demand.get().cached();
    }

    boolean isAnsweredBy(AttemptOutcome.Succeeded success, Digest key) {
      return success.key().equals(key) || success.key().equals(ownKey(key));
    }
  }

  /** A child's identity and ancestry, and the options that its caller chose for it. */
  record Demand(
      Digest id, ChildRecord.Descent descent, Map<String, String> options, boolean cached) {}

  ActiveCalls(
      Task task,
      TaskInputs inputs,
      DispatcherContext context,
      CallTree tree,
      CallOutcomeCounter outcomeCounter,
      TakeoverState takeoverState,
      Consumer<CallRecord> onEnded) {
    this.task = task.name();
    this.context = context;
    this.tree = tree;
    this.outcomeCounter = outcomeCounter;
    this.onEnded = onEnded;
    Map<String, Value> shared = inputs.shared();
    this.resolver =
        new CallCacheResolver(
            task, inputs.after(), shared, context, outcomeCounter, takeoverState, this);
    this.queue =
        new AttemptQueue(
            new TaskSetup(task.name(), List.copyOf(shared.values()), resolver.options()),
            context.store());
  }

  int size() {
    return calls.size();
  }

  /** The number of attempts that were submitted to executors and have not ended. */
  int out() {
    return out;
  }

  int running() {
    return running;
  }

  int suspended() {
    return suspended;
  }

  Set<ExecutorKind> executors() {
    return resolver.executors();
  }

  Optional<ActiveCall> find(int index) {
    return Optional.ofNullable(calls.get(index));
  }

  /** The executor of an attempt; empty unless it is its call's current attempt. */
  Optional<ExecutorKind> executorOf(AttemptId id) {
    return current(id).map(call -> call.manner.executor());
  }

  /** See {@link TaskRun#admit}. */
  int admit(List<Ready> ready) {
    return resolver.admit(ready);
  }

  @Override
  public void onMiss(ActiveCall call, Optional<Report.Ended> unheard) {
    calls.put(call.index, call);
    unlisted.add(call.index);
    if (unheard.isPresent()) {
      call.number = unheard.get().id().number();
      settle(call, unheard.get().outcome());
    } else if (call.retryState.suspensionState().suspension().isPresent()) {
      suspend(call);
    } else {
      queue.addFresh(call);
    }
  }

  @Override
  public void onEnded(CallRecord call) {
    onEnded.accept(call);
  }

  @Override
  public void onReplayed(Report.Asked request) {
    tree.grant(request);
  }

  void act(List<Action> actions) {
    out += queue.drainTo(actions, context.now());
  }

  Optional<Instant> nextDue() {
    return queue.nextDue(context.now());
  }

  void started(AttemptId id) {
    ActiveCall call = calls.get(id.index());
    if (call != null && call.number == id.number() && call.state == State.QUEUED) {
      call.state = State.RUNNING;
      running++;
    }
  }

  /** Stores the arguments of a limited number of open calls that have not been recorded yet. */
  void listSome() {
    for (int listed = 0; listed < MOST_LISTED_AT_ONCE && !unlisted.isEmpty(); ) {
      ActiveCall call = calls.get(unlisted.remove());
      if (call != null) {
        context.store().opened(idOf(call), CacheKeys.abridge(call.ready.fanned()));
        listed++;
      }
    }
  }

  /**
   * Handles a successful attempt, and returns whether a call was waiting for the result. Any
   * attempt with the call's key is accepted, not only the current attempt.
   */
  boolean succeeded(AttemptId id, AttemptOutcome.Succeeded success) {
    ActiveCall call = calls.get(id.index());
    // The requests of an abandoned attempt are ignored. If it returned without waiting for its
    // children, they were never started, so its result is rejected.
    if (call == null
        || !call.ready.isAnsweredBy(success, call.key)
        || success.conditions().contradict(call.conditions)
        || (success.reuse() == ReuseScope.UNWAITED && !call.isAt(id))) {
      return false;
    }
    if (id.number() <= call.lastOld) {
      // The cache lookup may have just rejected this very result, so it has to pass the same
      // checks.
      context.store().keep(call.index, success);
      resolver.lookAgain(call).ifPresent(result -> succeed(call, result));
    } else if (success.executed()) {
      succeed(call, withEarlierNotes(call, success, id.number() - 1));
    } else {
      confirmed(call, id, success.value());
    }
    return true;
  }

  /** Handles an attempt that failed or suspended its call, if it is the current attempt. */
  void ended(AttemptId id, AttemptOutcome ending) {
    current(id).ifPresent(call -> settle(call, ending));
  }

  /** Queues a new attempt for a suspended call. */
  void resume(int index) {
    ActiveCall call = requireNonNull(calls.get(index));
    leaveState(call);
    queue.add(call, context.now());
  }

  /** Completes a suspended call with the result of the child that its method returned. */
  void deliver(int index, Value value, ReuseScope reuse) {
    ActiveCall call = requireNonNull(calls.get(index));
    AttemptOutcome.Succeeded success =
        new AttemptOutcome.Succeeded(
                call.ancestry().keyFor(call.key, reuse),
                value,
                reuse,
                true,
                context.now().truncatedTo(ChronoUnit.MILLIS))
            .withConditions(call.conditions);
    succeed(call, withEarlierNotes(call, success, call.number));
  }

  /** Counts a failure against a suspended call, as if its last attempt had failed. */
  void fail(int index, AttemptOutcome.Failed failure) {
    charge(requireNonNull(calls.get(index)), failure);
  }

  /** Ends a call even if it has retries left, and returns whether the call was active. */
  boolean abort(int index, CallOutcome outcome) {
    ActiveCall call = calls.get(index);
    if (call != null && call.isOut()) {
      AttemptId attempt = new AttemptId(task, index, call.number);
      queue.withdraw(call.manner.executor(), attempt);
      context.store().ended(attempt, outcome, Optional.empty(), Optional.empty());
    }
    if (call != null) {
      finish(call, outcome);
    }
    return call != null;
  }

  void cancelAll() {
    queue.clear();
    List.copyOf(calls.values()).forEach(call -> finish(call, CallOutcome.Stopped.CANCELLED));
  }

  private Optional<ActiveCall> current(AttemptId id) {
    return Optional.ofNullable(calls.get(id.index())).filter(call -> call.isAt(id));
  }

  private void settle(ActiveCall call, AttemptOutcome ending) {
    if (ending instanceof AttemptOutcome.Failed failure) {
      charge(call, failure);
    } else if (ending instanceof AttemptOutcome.Deferred deferred) {
      defer(call, deferred);
    }
  }

  /**
   * Handles an attempt whose verify method accepted a cached value. An attempt adopted from another
   * dispatcher may have accepted a value other than this call's candidate, and then the call is
   * queued again.
   */
  private void confirmed(ActiveCall call, AttemptId id, Value value) {
    Optional<AttemptOutcome.Succeeded> candidate =
        call.miss.candidate().filter(earlier -> earlier.value().equals(value));
    if (candidate.isPresent()) {
      // Publish again, since the result may have gained reuse conditions that it was stored
      // without.
      resolver.publish(call.ready, candidate.get());
      finish(call, candidate.get());
    } else if (call.isAt(id)) {
      leaveState(call);
      queue.add(call, call.notBefore);
    }
  }

  private void defer(ActiveCall call, AttemptOutcome.Deferred deferred) {
    SuspensionState before = call.retryState.suspensionState();
    Optional<SuspensionState.Suspension> suspension =
        Optional.of(new SuspensionState.Suspension(deferred.next(), context.now()));
    int detours = tree.tookDetour(idOf(call), before) ? before.detours() + 1 : 0;
    if (detours == ResumeDivergenceLimit.MOST) {
      finish(call, ResumeDivergenceLimit.FAILURE);
      return;
    }
    call.retryState =
        deferred.next() instanceof Continuation.Rest rest && rest.newRound()
            ? call.manner
                .first()
                .with(new SuspensionState(Optional.empty(), call.number + 1, 0, suspension))
            : call.retryState.with(
                new SuspensionState(
                    Optional.of(deferred.origin()), before.round(), detours, suspension));
    context.store().save(task, call.index, call.retryState);
    suspend(call);
  }

  private void suspend(ActiveCall call) {
    leaveState(call);
    call.state = State.SUSPENDED;
    suspended++;
    tree.suspended(idOf(call), call.retryState.suspensionState().suspension().orElseThrow());
  }

  private void charge(ActiveCall call, AttemptOutcome.Failed failure) {
    Optional<RetryState> next =
        call.manner.retries().after(failure, call.retryState, context.random());
    leaveState(call);
    if (DebugLog.IS_ON) {
      DebugLog.log(
          "%s[%d]: attempt %d failed (%s), %s",
          task,
          call.index,
          call.number,
          failure.cause(),
          next.map(retry -> "retrying in " + Durations.format(retry.pause())).orElse("no retry"));
    }
    if (next.isEmpty()) {
      end(call, failure);
      return;
    }
    call.retryState = next.get();
    context.store().save(task, call.index, call.retryState);
    tree.willRetry(idOf(call), failure);
    queue.add(call, context.now().plus(call.retryState.pause()));
  }

  /**
   * Merges in the telemetry of the attempts before a suspension, up to attempt {@code last}. A
   * resumed attempt continues the same try, so that telemetry belongs to the result.
   */
  private AttemptOutcome.Succeeded withEarlierNotes(
      ActiveCall call, AttemptOutcome.Succeeded success, int last) {
    Optional<ResumeState> origin = call.retryState.suspensionState().origin();
    if (origin.isEmpty()) {
      return success;
    }
    TelemetrySnapshot telemetry = success.telemetry();
    for (int number = last; number >= origin.get().attempt(); number--) {
      telemetry =
          telemetry.over(context.store().telemetryOf(new AttemptId(task, call.index, number)));
    }
    return success.withNotes(telemetry);
  }

  private void succeed(ActiveCall call, AttemptOutcome.Succeeded success) {
    finish(call, resolver.publish(call.ready, success));
  }

  private void finish(ActiveCall call, CallOutcome outcome) {
    if (call.state == State.WAITING) {
      queue.remove(call);
    }
    leaveState(call);
    end(call, outcome);
  }

  private void end(ActiveCall call, CallOutcome outcome) {
    calls.remove(call.index);
    boolean confirmed = call.miss.candidate().filter(outcome::equals).isPresent();
    if (call.miss.candidate().isPresent() && !confirmed && outcome instanceof AttemptOutcome) {
      outcomeCounter.addReason(call.miss.reason());
    }
    onEnded(
        new CallRecord(
            task,
            call.index,
            CacheKeys.abridge(call.ready.fanned()),
            confirmed ? Optional.empty() : Optional.of(call.miss.reason()),
            call.number,
            outcome));
  }

  private void leaveState(ActiveCall call) {
    out -= call.isOut() ? 1 : 0;
    running -= call.state == State.RUNNING ? 1 : 0;
    suspended -= call.state == State.SUSPENDED ? 1 : 0;
    call.state = State.WAITING;
  }

  private CallId idOf(ActiveCall call) {
    return new CallId(task, call.index);
  }
}
