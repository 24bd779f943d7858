package dev.flow.internal.engine;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.value.Digest;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** The calls that running calls make: what each request and each ending means for them. */
final class CallTree {
  private final DispatcherContext context;
  private final Function<String, TaskRun> tasks;
  private final ChildRegistry registry;
  private final ChildLifecycle lifecycle;
  private final SuspendedCalls suspendedCalls;
  private final WaitingAttempts waitingAttempts;
  private final Map<CallId, ResumeDivergenceLimit> detours = new HashMap<>();
  private final ChildCancellation cancellation;
  private final ChildCallLimits callLimits;

  CallTree(DispatcherContext context, Function<String, TaskRun> tasks) {
    this.context = context;
    this.tasks = tasks;
    this.registry = new ChildRegistry(context);
    this.suspendedCalls =
        new SuspendedCalls(
            context, registry, name -> tasks.apply(name).activeCalls().orElseThrow());
    this.lifecycle =
        new ChildLifecycle(
            context,
            registry,
            name -> (OnDemandTaskRun) tasks.apply(name),
            suspendedCalls::childEnded);
    this.cancellation = new ChildCancellation(registry, lifecycle, name -> tasks.apply(name).task);
    this.waitingAttempts = new WaitingAttempts(context, registry, lifecycle::isRunning);
    this.callLimits = new ChildCallLimits(context.plan().settings(), tasks, registry, cancellation);
  }

  WaitingAttempts waitingAttempts() {
    return waitingAttempts;
  }

  /** Whether no call has ever started anything, and none is suspended. */
  boolean isEmpty() {
    return registry.isEmpty() && suspendedCalls.isEmpty();
  }

  boolean hasOpenChildren() {
    return !registry.open().isEmpty();
  }

  boolean waitsFor(ChildSpec.Kind kind) {
    return registry.open().stream().anyMatch(child -> child.spec.is(kind));
  }

  /**
   * The calls that have failed with no caller left to notice, unless the run can do without what
   * made them.
   */
  Stream<CallId> strayFailures() {
    return registry
        .strayFailures()
        .filter(child -> !tasks.apply(child.descent.root().task()).isOptional())
        .map(child -> child.call.orElse(child.descent.root()));
  }

  boolean hasStrayFailure(String task) {
    return strayFailures().anyMatch(call -> call.task().equals(task));
  }

  /** Goes on from what another dispatcher committed, after the tasks have. */
  void resume() {
    context.store().children().forEach(record -> registry.add(new TrackedChild(record)));
    lifecycle.resume();
  }

  void save() {
    registry.save();
  }

  /** Draws the consequences of all that has happened, and returns whether there were any. */
  boolean advance() {
    boolean any = false;
    while (cancellation.doChores() || lifecycle.advance() || suspendedCalls.advance()) {
      any = true;
    }
    return any;
  }

  Optional<Instant> nextAdvance() {
    return !cancellation.hasChores()
        ? Stream.of(lifecycle.nextAdvance(), suspendedCalls.nextAdvance())
            .flatMap(Optional::stream)
            .min(Comparator.naturalOrder())
        : Optional.of(context.now());
  }

  /** Takes a request from the attempt that its call is waiting for. */
  void hear(Report.Asked asked, ExecutorKind executor) {
    CallId caller = asked.id().call();
    if (asked.request() instanceof ChildRequest.Wait wait) {
      waitingAttempts.add(asked.id(), executor, wait);
    } else if (!(asked.request() instanceof ChildRequest.Start start
        && callLimits.stopIfPastLimit(caller, start))) {
      grant(asked);
    }
  }

  /** Takes a request other than a wait, which may be from an attempt that has ended. */
  void grant(Report.Asked asked) {
    CallId caller = asked.id().call();
    if (asked.request() instanceof ChildRequest.Start start) {
      start(caller, start);
    } else if (asked.request() instanceof ChildRequest.Release release) {
      registry.find(release.child()).ifPresent(child -> cancellation.release(child, caller));
    }
  }

  /**
   * Takes the outside's word on a child. That of one which is not asked for yet is looked up when
   * it is.
   */
  void settle(Digest id, CallOutcome outcome) {
    registry
        .find(id)
        .filter(TrackedChild::isOpen)
        .ifPresent(child -> lifecycle.settle(child, outcome));
  }

  void beat(Digest id) {
    registry
        .find(id)
        .filter(TrackedChild::isOpen)
        .ifPresent(
            child -> {
              child.lastBeat = context.now();
              registry.touch(child);
            });
  }

  /**
   * Whether the attempt that has just been suspended made other calls than the one that it was
   * resumed for.
   */
  boolean tookDetour(CallId call, SuspensionState before) {
    return Optional.ofNullable(detours.get(call)).filter(last -> last.after(before)).isPresent();
  }

  void suspended(CallId call, SuspensionState.Suspension suspension) {
    leaveAttempt(call);
    suspendedCalls.add(call, suspension);
    if (suspension.next() instanceof Continuation.Rest rest && rest.newRound()) {
      cancellation.roundEnded(call);
    }
  }

  /** The next try starts afresh, unless all that went wrong was a machine. */
  void willRetry(CallId call, AttemptOutcome.Failed failure) {
    if (!isEmpty()) {
      leaveAttempt(call);
    }
    if (failure.cause() != Cause.LOST && failure.cause() != Cause.PREEMPTED) {
      cancellation.renew(call);
    }
  }

  /** Takes the end of any call. */
  void ended(CallRecord record) {
    if (isEmpty()) {
      return;
    }
    CallId call = new CallId(record.task(), record.index());
    leaveAttempt(call);
    suspendedCalls.remove(call);
    registry
        .childAt(call)
        .filter(TrackedChild::isOpen)
        .ifPresent(child -> lifecycle.ended(child, record.outcome()));
    cancellation.callerEnded(call, record.outcome().state());
  }

  /** Cancels one call, or every open child. */
  void cancel(Optional<CallId> call) {
    call.map(one -> registry.childAt(one).stream().toList())
        .orElseGet(() -> List.copyOf(registry.open()))
        .forEach(cancellation::cancel);
  }

  /**
   * For a run in which nothing else can happen. Returns whether calls were waiting for one another.
   */
  boolean breakCircle() {
    Optional<CallId> victim = suspendedCalls.oneInCircle();
    victim.ifPresent(
        call ->
            tasks
                .apply(call.task())
                .abort(
                    call.index(),
                    AttemptOutcome.Failed.of(
                        Cause.REJECTED,
                        "it waits for itself, through calls that are equal by memo or debounce. Give the inner call other arguments.")));
    return victim.isPresent();
  }

  private void start(CallId caller, ChildRequest.Start request) {
    // One that its callers have cancelled is still cancelled for them, when they are resumed.
    Optional<TrackedChild> known =
        registry
            .find(request.child())
            .filter(
                child ->
                    !child.spent
                        && (!child.endedAs(State.CANCELLED)
                            || child.isWanted()
                            || child.ties.containsKey(caller)));
    detours
        .computeIfAbsent(caller, first -> new ResumeDivergenceLimit())
        .note(request.child(), known.isEmpty());
    TrackedChild child = known.orElseGet(() -> create(request, caller));
    registry.tie(
        child,
        caller,
        child.isOpen()
            ? ChildRecord.Hold.KEPT
            : child.ties.getOrDefault(caller, ChildRecord.Hold.KEPT));
  }

  /** One that takes the place of another is also the child of those who still share that one. */
  private TrackedChild create(ChildRequest.Start request, CallId caller) {
    Optional<TrackedChild> former = registry.find(request.child());
    TrackedChild child =
        lifecycle.create(request, caller, registry.descentOf(caller).below(request.spec()));
    registry.tie(child, caller, ChildRecord.Hold.KEPT);
    former.ifPresent(
        old ->
            old.ties.forEach(
                (other, hold) -> {
                  if (hold == ChildRecord.Hold.KEPT
                      && tasks.apply(other.task()).isOpen(other.index())) {
                    registry.tie(child, other, hold);
                  }
                }));
    return child;
  }

  private void leaveAttempt(CallId call) {
    waitingAttempts.remove(call);
    detours.remove(call);
  }
}
