package dev.flow.internal.engine.children;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.engine.DispatcherContext;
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

/**
 * Coordinates the children that running calls start: handles the callers' requests, and propagates
 * the end of a call to its callers and children.
 *
 * <p>For example, the job {@code main} runs {@code ctx.call(FibTasks.fib(1))}:
 *
 * <ol>
 *   <li>Its attempt requests a child. {@link ChildLifecycle} creates the child as the call fib[0].
 *   <li>The attempt waits in its worker, and is listed in {@link BlockedAttemptReplier}.
 *   <li>fib[0] stays queued for too long, so the attempt ends and {@code main} moves to {@link
 *       SuspendedCalls}.
 *   <li>fib[0] returns 1, which resumes {@code main} with a new attempt.
 *   <li>That attempt starts from the first line, and requests the same child id. {@link
 *       ChildRegistry} has that child, so the wait is answered with 1.
 * </ol>
 */
public final class ChildCallCoordinator {
  private final DispatcherContext context;
  private final Function<String, CallerOperations> tasks;
  private final ChildRegistry registry;
  private final ChildLifecycle lifecycle;
  private final SuspendedCalls suspendedCalls;
  private final BlockedAttemptReplier waitingAttempts;
  private final Map<CallId, ResumeDivergenceLimit> divergenceByCall = new HashMap<>();
  private final ChildCancellation cancellation;
  private final ChildCallLimits callLimits;

  public ChildCallCoordinator(DispatcherContext context, Function<String, CallerOperations> tasks) {
    this.context = context;
    this.tasks = tasks;
    this.registry = new ChildRegistry(context);
    this.suspendedCalls = new SuspendedCalls(context, registry, tasks);
    this.lifecycle =
        new ChildLifecycle(
            context,
            registry,
            name -> (ChildCallOperations) tasks.apply(name),
            suspendedCalls::handleChildEnded);
    this.cancellation =
        new ChildCancellation(registry, lifecycle, name -> tasks.apply(name).task());
    this.waitingAttempts = new BlockedAttemptReplier(context, registry, lifecycle::isRunning);
    this.callLimits = new ChildCallLimits(context.plan().settings(), tasks, registry, cancellation);
  }

  public BlockedAttemptReplier waitingAttempts() {
    return waitingAttempts;
  }

  /** Whether no call has ever started a child, and no call is suspended. */
  public boolean isEmpty() {
    return registry.isEmpty() && suspendedCalls.isEmpty();
  }

  public boolean hasOpenChildren() {
    return !registry.open().isEmpty();
  }

  public boolean waitsFor(ChildSpec.Kind kind) {
    return registry.open().stream().anyMatch(child -> child.spec.isExternal(kind));
  }

  /**
   * The calls that have failed with no caller left to handle the failure, except those that descend
   * from an optional task.
   */
  public Stream<CallId> unhandledFailures() {
    return registry
        .unhandledFailures()
        .filter(child -> !tasks.apply(child.ancestry.root().task()).task().optional())
        .map(child -> child.call.orElse(child.ancestry.root()));
  }

  public boolean hasUnhandledFailure(String task) {
    return unhandledFailures().anyMatch(call -> call.task().equals(task));
  }

  /** Restores the children that another dispatcher committed. The tasks must be restored first. */
  public void resume() {
    context.store().children().forEach(record -> registry.add(new TrackedChild(record)));
    lifecycle.resume();
  }

  public void save() {
    registry.save();
  }

  /**
   * Processes all cancellations, children and suspended calls that are due, and returns whether
   * there were any.
   */
  public boolean advance() {
    boolean any = false;
    while (cancellation.runPendingSteps() || lifecycle.advance() || suspendedCalls.advance()) {
      any = true;
    }
    return any;
  }

  public Optional<Instant> nextAdvance() {
    return !cancellation.hasPendingSteps()
        ? Stream.of(lifecycle.nextAdvance(), suspendedCalls.nextAdvance())
            .flatMap(Optional::stream)
            .min(Comparator.naturalOrder())
        : Optional.of(context.now());
  }

  /** Handles a request from a call's current attempt. */
  public void handleRequest(Report.ChildRequested asked, ExecutorKind executor) {
    CallId caller = asked.id().call();
    if (asked.request() instanceof ChildRequest.Wait wait) {
      waitingAttempts.add(asked.id(), executor, wait);
    } else if (!(asked.request() instanceof ChildRequest.Start start
        && callLimits.failIfOverLimit(caller, start))) {
      applyStartOrRelease(asked);
    }
  }

  /**
   * Applies a request to start or release a child. The requesting attempt may already have ended.
   */
  public void applyStartOrRelease(Report.ChildRequested asked) {
    CallId caller = asked.id().call();
    if (asked.request() instanceof ChildRequest.Start start) {
      start(caller, start);
    } else if (asked.request() instanceof ChildRequest.Release release) {
      registry.find(release.child()).ifPresent(child -> cancellation.release(child, caller));
    }
  }

  /**
   * Records the outcome of an external child. If the child has not been requested yet, the outcome
   * is ignored here, and looked up when the request arrives.
   */
  public void completeExternalChild(Digest id, CallOutcome outcome) {
    registry
        .find(id)
        .filter(TrackedChild::isOpen)
        .ifPresent(child -> lifecycle.completeExternalChild(child, outcome));
  }

  public void recordHeartbeat(Digest id) {
    registry
        .find(id)
        .filter(TrackedChild::isOpen)
        .ifPresent(
            child -> {
              child.lastHeartbeat = context.now();
              registry.markChanged(child);
            });
  }

  /**
   * Whether the attempt that has just been suspended started new children instead of requesting the
   * child that it was resumed for.
   */
  public boolean hasResumeDiverged(CallId call, SuspensionState before) {
    return Optional.ofNullable(divergenceByCall.get(call))
        .filter(last -> last.hasDiverged(before))
        .isPresent();
  }

  public void handleCallSuspended(CallId call, SuspensionState.Suspension suspension) {
    clearAttemptState(call);
    suspendedCalls.add(call, suspension);
    if (suspension.next() instanceof Continuation.Sleep rest && rest.newRound()) {
      cancellation.handleRoundEnded(call);
    }
  }

  /**
   * Prepares the retry of a failed call. The call's failed children and timers will be recreated,
   * unless the attempt was only lost or pre-empted.
   */
  public void prepareRetry(CallId call, AttemptOutcome.Failed failure) {
    if (!isEmpty()) {
      clearAttemptState(call);
    }
    if (failure.cause() != Cause.LOST && failure.cause() != Cause.PREEMPTED) {
      cancellation.resetChildrenForRetry(call);
    }
  }

  /** Handles the end of any call, which may be a child, a caller, both or neither. */
  public void handleCallEnded(CallRecord record) {
    if (isEmpty()) {
      return;
    }
    CallId call = new CallId(record.task(), record.index());
    clearAttemptState(call);
    suspendedCalls.remove(call);
    registry
        .childAt(call)
        .filter(TrackedChild::isOpen)
        .ifPresent(child -> lifecycle.handleCallEnded(child, record.outcome()));
    cancellation.handleCallerEnded(call, record.outcome().state());
  }

  /** Cancels the given child call, or every open child if no call is given. */
  public void cancel(Optional<CallId> call) {
    call.map(one -> registry.childAt(one).stream().toList())
        .orElseGet(() -> List.copyOf(registry.open()))
        .forEach(cancellation::cancel);
  }

  /**
   * Fails one of the calls that wait for one another in a cycle, and returns whether it found such
   * a call. Valid only when nothing else in the run can make progress.
   */
  public boolean breakDeadlock() {
    Optional<CallId> victim = suspendedCalls.findDeadlockedCall();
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
    // A child that its callers have cancelled stays cancelled for those callers when they are
    // resumed. Only a new caller gets a new child.
    Optional<TrackedChild> known =
        registry
            .find(request.child())
            .filter(
                child ->
                    !child.mustRecreate
                        && (!child.endedAs(State.CANCELLED)
                            || child.isWantedByCaller()
                            || child.callerLinks.containsKey(caller)));
    divergenceByCall
        .computeIfAbsent(caller, first -> new ResumeDivergenceLimit())
        .recordRequest(request.child(), known.isEmpty());
    TrackedChild child = known.orElseGet(() -> create(request, caller));
    registry.linkToCaller(
        child,
        caller,
        child.isOpen()
            ? ChildRecord.LinkState.ATTACHED
            : child.callerLinks.getOrDefault(caller, ChildRecord.LinkState.ATTACHED));
  }

  /**
   * Creates a child. If it replaces a child with the same id, it also becomes the child of the
   * unfinished callers that still hold the old child.
   */
  private TrackedChild create(ChildRequest.Start request, CallId caller) {
    Optional<TrackedChild> replaced = registry.find(request.child());
    TrackedChild child =
        lifecycle.create(request, caller, registry.ancestryOf(caller).forChild(request.spec()));
    registry.linkToCaller(child, caller, ChildRecord.LinkState.ATTACHED);
    replaced.ifPresent(
        old ->
            old.callerLinks.forEach(
                (other, linkState) -> {
                  if (linkState == ChildRecord.LinkState.ATTACHED
                      && tasks.apply(other.task()).isOpen(other.index())) {
                    registry.linkToCaller(child, other, linkState);
                  }
                }));
    return child;
  }

  private void clearAttemptState(CallId call) {
    waitingAttempts.remove(call);
    divergenceByCall.remove(call);
  }
}
