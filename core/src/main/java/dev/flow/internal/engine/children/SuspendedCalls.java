package dev.flow.internal.engine.children;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.engine.DispatcherContext;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.value.Digest;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** Tracks a run's suspended calls, and resumes or completes each when its wait is over. */
final class SuspendedCalls {
  private static final Duration MAX_RESUME_DELAY = Duration.ofMinutes(1);
  private static final Duration RESUME_DELAY_PER_CHILD = Duration.ofMillis(100);

  private final DispatcherContext context;
  private final ChildRegistry registry;
  private final Function<String, CallerOperations> tasks;
  private final Map<CallId, SuspendedCall> byCallId = new LinkedHashMap<>();

  private final DueItemQueue<SuspendedCall> timers = new DueItemQueue<>(this::isStillSuspended);

  private static final class SuspendedCall {
    final CallId call;
    final SuspensionState.Suspension suspension;
    final Set<Digest> awaited;
    final int openChildrenAtSuspension;
    Optional<Instant> resumeDeadline = Optional.empty();

    SuspendedCall(
        CallId call, SuspensionState.Suspension suspension, int openChildrenAtSuspension) {
      this.call = call;
      this.suspension = suspension;
      this.openChildrenAtSuspension = openChildrenAtSuspension;
      this.awaited =
          suspension.next() instanceof Continuation.Resume resume
              ? new LinkedHashSet<>(resume.awaited())
              : suspension.next() instanceof Continuation.Delegate delegate
                  ? Set.of(delegate.child())
                  : Set.of();
    }
  }

  SuspendedCalls(
      DispatcherContext context, ChildRegistry registry, Function<String, CallerOperations> tasks) {
    this.context = context;
    this.registry = registry;
    this.tasks = tasks;
  }

  boolean isEmpty() {
    return byCallId.isEmpty();
  }

  void add(CallId call, SuspensionState.Suspension suspension) {
    SuspendedCall suspendedCall = new SuspendedCall(call, suspension, countOpenChildren(call));
    byCallId.put(call, suspendedCall);
    timers.add(suspendedCall);
  }

  void remove(CallId call) {
    byCallId.remove(call);
  }

  void handleChildEnded(TrackedChild child) {
    for (CallId caller : child.callerLinks.keySet()) {
      SuspendedCall suspendedCall = byCallId.get(caller);
      if (suspendedCall != null
          && (suspendedCall.resumeDeadline.isPresent()
              || suspendedCall.awaited.contains(child.id))) {
        timers.add(suspendedCall);
      }
    }
  }

  /** Processes the suspended calls that are due, and returns whether there were any. */
  boolean advance() {
    return timers.processDue(context.now(), this::resumeOrCompleteIfDue);
  }

  Optional<Instant> nextAdvance() {
    return timers.nextDue(context.now());
  }

  /**
   * Finds a call that waits for itself through other calls. Valid only when nothing else in the run
   * can make progress.
   */
  Optional<CallId> findDeadlockedCall() {
    Set<TrackedChild> seen = new HashSet<>();
    Optional<TrackedChild> next = registry.open().stream().findFirst();
    while (next.isPresent() && seen.add(next.get())) {
      TrackedChild child = next.get();
      next =
          Stream.concat(
                  child.spec.dependencies().stream(),
                  child.call.map(byCallId::get).stream()
                      .flatMap(suspendedCall -> suspendedCall.awaited.stream()))
              .map(registry::get)
              .filter(TrackedChild::isOpen)
              .findFirst();
    }
    return next.map(
            child ->
                child.spec instanceof ChildSpec.Alias alias
                    ? registry.get(alias.successor())
                    : child)
        .flatMap(child -> child.call);
  }

  private boolean isStillSuspended(SuspendedCall suspendedCall) {
    return suspendedCall.equals(byCallId.get(suspendedCall.call));
  }

  private void resumeOrCompleteIfDue(SuspendedCall suspendedCall) {
    Continuation next = suspendedCall.suspension.next();
    if (next instanceof Continuation.Sleep rest) {
      if (!timers.scheduleIfFuture(
          suspendedCall, suspendedCall.suspension.since().plus(rest.pause()), context.now())) {
        resume(suspendedCall);
      }
      return;
    }
    Optional<TrackedChild> ended =
        suspendedCall.awaited.stream()
            .map(registry::get)
            .filter(child -> !child.isOpen())
            .findFirst();
    if (ended.isPresent() && next instanceof Continuation.Delegate delegate) {
      completeWithChildOutcome(suspendedCall, delegate, ended.get());
    } else if (ended.isPresent() && !shouldDelayResume(suspendedCall, ended.get())) {
      resume(suspendedCall);
    }
  }

  /**
   * Whether to delay resuming a call whose awaited child has ended. A call that collects one result
   * after another would otherwise restart for each result. So it stays suspended until half of the
   * children that were open at its suspension have ended. The delay is bounded, since the call may
   * not need those children.
   */
  private boolean shouldDelayResume(SuspendedCall suspendedCall, TrackedChild awaited) {
    int open = countOpenChildren(suspendedCall.call);
    if (suspendedCall.awaited.size() > 1
        || !awaited.endedAs(State.SUCCEEDED)
        || open <= suspendedCall.openChildrenAtSuspension / 2) {
      return false;
    } else if (suspendedCall.resumeDeadline.isEmpty()) {
      suspendedCall.resumeDeadline =
          Optional.of(
              context
                  .now()
                  .plus(
                      Collections.min(
                          List.of(MAX_RESUME_DELAY, RESUME_DELAY_PER_CHILD.multipliedBy(open)))));
      return timers.scheduleIfFuture(
          suspendedCall, suspendedCall.resumeDeadline.get(), context.now());
    }
    return suspendedCall.resumeDeadline.get().isAfter(context.now());
  }

  private void resume(SuspendedCall suspendedCall) {
    remove(suspendedCall.call);
    tasks.apply(suspendedCall.call.task()).resumeCall(suspendedCall.call.index());
  }

  private void completeWithChildOutcome(
      SuspendedCall suspendedCall, Continuation.Delegate delegate, TrackedChild child) {
    remove(suspendedCall.call);
    registry.markFailureHandled(child);
    CallerOperations calls = tasks.apply(suspendedCall.call.task());
    CallOutcome outcome = registry.outcomeOf(child);
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      calls.completeWithChildResult(
          suspendedCall.call.index(),
          success.value(),
          delegate.reuse().narrowedByChild(child.end.orElseThrow().reuse()));
    } else if (outcome instanceof AttemptOutcome.Failed failure) {
      calls.failSuspendedCall(
          suspendedCall.call.index(),
          child.spec.isExternal(ChildSpec.Kind.PENDING)
              ? failure
              : AttemptFailures.ofFailedDependency(failure));
    } else {
      calls.failSuspendedCall(
          suspendedCall.call.index(),
          AttemptOutcome.Failed.of(
              Cause.REJECTED,
              child
                  + (child.spec.isExternal(ChildSpec.Kind.QUESTION)
                      ? " was dismissed"
                      : " was cancelled")));
    }
  }

  private int countOpenChildren(CallId call) {
    return registry.childrenOf(call).map(children -> children.open.size()).orElse(0);
  }
}
