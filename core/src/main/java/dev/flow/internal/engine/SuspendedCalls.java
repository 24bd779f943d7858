package dev.flow.internal.engine;

import dev.flow.Cause;
import dev.flow.State;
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
  private static final Duration LONGEST_LIE_IN = Duration.ofMinutes(1);
  private static final Duration LIE_IN_PER_CHILD = Duration.ofMillis(100);

  private final DispatcherContext context;
  private final ChildRegistry registry;
  private final Function<String, ActiveCalls> calls;
  private final Map<CallId, Sleeper> suspendedCalls = new LinkedHashMap<>();

  private final TimerQueue<Sleeper> timers = new TimerQueue<>(this::isAsleep);

  private static final class Sleeper {
    final CallId call;
    final SuspensionState.Suspension suspension;
    final Set<Digest> awaited;
    final int openAtFirst;
    Optional<Instant> wakesBy = Optional.empty();

    Sleeper(CallId call, SuspensionState.Suspension suspension, int openAtFirst) {
      this.call = call;
      this.suspension = suspension;
      this.openAtFirst = openAtFirst;
      this.awaited =
          suspension.next() instanceof Continuation.Resume resume
              ? new LinkedHashSet<>(resume.awaited())
              : suspension.next() instanceof Continuation.Delegate delegate
                  ? Set.of(delegate.child())
                  : Set.of();
    }
  }

  SuspendedCalls(
      DispatcherContext context, ChildRegistry registry, Function<String, ActiveCalls> calls) {
    this.context = context;
    this.registry = registry;
    this.calls = calls;
  }

  boolean isEmpty() {
    return suspendedCalls.isEmpty();
  }

  void add(CallId call, SuspensionState.Suspension suspension) {
    Sleeper suspendedCall = new Sleeper(call, suspension, openChildrenOf(call));
    suspendedCalls.put(call, suspendedCall);
    timers.add(suspendedCall);
  }

  void remove(CallId call) {
    suspendedCalls.remove(call);
  }

  void childEnded(TrackedChild child) {
    for (CallId caller : child.ties.keySet()) {
      Sleeper suspendedCall = suspendedCalls.get(caller);
      if (suspendedCall != null
          && (suspendedCall.wakesBy.isPresent() || suspendedCall.awaited.contains(child.id))) {
        timers.add(suspendedCall);
      }
    }
  }

  /** Processes the suspended calls that are due, and returns whether there were any. */
  boolean advance() {
    return timers.reviewDue(context.now(), this::review);
  }

  Optional<Instant> nextAdvance() {
    return timers.next(context.now());
  }

  /**
   * Finds a call that waits for itself through other calls. Valid only when nothing else in the run
   * can make progress.
   */
  Optional<CallId> oneInCircle() {
    Set<TrackedChild> seen = new HashSet<>();
    Optional<TrackedChild> next = registry.open().stream().findFirst();
    while (next.isPresent() && seen.add(next.get())) {
      TrackedChild child = next.get();
      next =
          Stream.concat(
                  child.spec.needs().stream(),
                  child.call.map(suspendedCalls::get).stream()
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

  private boolean isAsleep(Sleeper suspendedCall) {
    return suspendedCall.equals(suspendedCalls.get(suspendedCall.call));
  }

  private void review(Sleeper suspendedCall) {
    Continuation next = suspendedCall.suspension.next();
    if (next instanceof Continuation.Rest rest) {
      if (!timers.defer(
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
      deliver(suspendedCall, delegate, ended.get());
    } else if (ended.isPresent() && !mayLieIn(suspendedCall, ended.get())) {
      resume(suspendedCall);
    }
  }

  /**
   * Whether to delay resuming a call whose awaited child has ended. A call that collects one result
   * after another would otherwise restart for each result. So it stays suspended until half of the
   * children that were open at its suspension have ended. The delay is bounded, since the call may
   * not need those children.
   */
  private boolean mayLieIn(Sleeper suspendedCall, TrackedChild awaited) {
    int open = openChildrenOf(suspendedCall.call);
    if (suspendedCall.awaited.size() > 1
        || !awaited.endedAs(State.SUCCEEDED)
        || open <= suspendedCall.openAtFirst / 2) {
      return false;
    } else if (suspendedCall.wakesBy.isEmpty()) {
      suspendedCall.wakesBy =
          Optional.of(
              context
                  .now()
                  .plus(
                      Collections.min(
                          List.of(LONGEST_LIE_IN, LIE_IN_PER_CHILD.multipliedBy(open)))));
      return timers.defer(suspendedCall, suspendedCall.wakesBy.get(), context.now());
    }
    return suspendedCall.wakesBy.get().isAfter(context.now());
  }

  private void resume(Sleeper suspendedCall) {
    remove(suspendedCall.call);
    calls.apply(suspendedCall.call.task()).resume(suspendedCall.call.index());
  }

  private void deliver(Sleeper suspendedCall, Continuation.Delegate delegate, TrackedChild child) {
    remove(suspendedCall.call);
    registry.heed(child);
    ActiveCalls activeCalls = calls.apply(suspendedCall.call.task());
    CallOutcome outcome = registry.outcomeOf(child);
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      activeCalls.deliver(
          suspendedCall.call.index(),
          success.value(),
          delegate.reuse().restingOn(child.end.orElseThrow().reuse()));
    } else if (outcome instanceof AttemptOutcome.Failed failure) {
      activeCalls.fail(
          suspendedCall.call.index(),
          child.spec.is(ChildSpec.Kind.PENDING) ? failure : AttemptFailures.forWantOf(failure));
    } else {
      activeCalls.fail(
          suspendedCall.call.index(),
          AttemptOutcome.Failed.of(
              Cause.REJECTED,
              child
                  + (child.spec.is(ChildSpec.Kind.QUESTION)
                      ? " was dismissed"
                      : " was cancelled")));
    }
  }

  private int openChildrenOf(CallId call) {
    return registry.broodOf(call).map(brood -> brood.open.size()).orElse(0);
  }
}
