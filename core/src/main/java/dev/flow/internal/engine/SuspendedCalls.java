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

/** The suspended calls of a run, and what each is waiting for. */
final class SuspendedCalls {
  private static final Duration LONGEST_LIE_IN = Duration.ofMinutes(1);
  private static final Duration LIE_IN_PER_CHILD = Duration.ofMillis(100);

  private final DispatcherContext world;
  private final ChildRegistry registry;
  private final Function<String, ActiveCalls> calls;
  private final Map<CallId, Sleeper> sleepers = new LinkedHashMap<>();

  private final TimerQueue<Sleeper> agenda = new TimerQueue<>(this::isAsleep);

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
      DispatcherContext world, ChildRegistry registry, Function<String, ActiveCalls> calls) {
    this.world = world;
    this.registry = registry;
    this.calls = calls;
  }

  boolean isEmpty() {
    return sleepers.isEmpty();
  }

  void add(CallId call, SuspensionState.Suspension suspension) {
    Sleeper sleeper = new Sleeper(call, suspension, openChildrenOf(call));
    sleepers.put(call, sleeper);
    agenda.add(sleeper);
  }

  void remove(CallId call) {
    sleepers.remove(call);
  }

  void childEnded(TrackedChild child) {
    for (CallId caller : child.ties.keySet()) {
      Sleeper sleeper = sleepers.get(caller);
      if (sleeper != null && (sleeper.wakesBy.isPresent() || sleeper.awaited.contains(child.id))) {
        agenda.add(sleeper);
      }
    }
  }

  /** Returns whether there was anything to do. */
  boolean advance() {
    return agenda.reviewDue(world.now(), this::review);
  }

  Optional<Instant> nextAdvance() {
    return agenda.next(world.now());
  }

  /** In a run where nothing else can happen: a call that waits, through others, for itself. */
  Optional<CallId> oneInCircle() {
    Set<TrackedChild> seen = new HashSet<>();
    Optional<TrackedChild> next = registry.open().stream().findFirst();
    while (next.isPresent() && seen.add(next.get())) {
      TrackedChild child = next.get();
      next =
          Stream.concat(
                  child.errand.needs().stream(),
                  child.call.map(sleepers::get).stream()
                      .flatMap(sleeper -> sleeper.awaited.stream()))
              .map(registry::get)
              .filter(TrackedChild::isOpen)
              .findFirst();
    }
    return next.map(
            child ->
                child.errand instanceof ChildSpec.Alias alias
                    ? registry.get(alias.successor())
                    : child)
        .flatMap(child -> child.call);
  }

  private boolean isAsleep(Sleeper sleeper) {
    return sleeper.equals(sleepers.get(sleeper.call));
  }

  private void review(Sleeper sleeper) {
    Continuation next = sleeper.suspension.next();
    if (next instanceof Continuation.Rest rest) {
      if (!agenda.defer(sleeper, sleeper.suspension.since().plus(rest.pause()), world.now())) {
        resume(sleeper);
      }
      return;
    }
    Optional<TrackedChild> ended =
        sleeper.awaited.stream().map(registry::get).filter(child -> !child.isOpen()).findFirst();
    if (ended.isPresent() && next instanceof Continuation.Delegate delegate) {
      deliver(sleeper, delegate, ended.get());
    } else if (ended.isPresent() && !mayLieIn(sleeper, ended.get())) {
      resume(sleeper);
    }
  }

  /**
   * A task that gets one result after another would start again for each. So it waits until half of
   * what was open has ended too, but not for long, since it may not want those.
   */
  private boolean mayLieIn(Sleeper sleeper, TrackedChild awaited) {
    int open = openChildrenOf(sleeper.call);
    if (sleeper.awaited.size() > 1
        || !awaited.endedAs(State.SUCCEEDED)
        || open <= sleeper.openAtFirst / 2) {
      return false;
    } else if (sleeper.wakesBy.isEmpty()) {
      sleeper.wakesBy =
          Optional.of(
              world
                  .now()
                  .plus(
                      Collections.min(
                          List.of(LONGEST_LIE_IN, LIE_IN_PER_CHILD.multipliedBy(open)))));
      return agenda.defer(sleeper, sleeper.wakesBy.get(), world.now());
    }
    return sleeper.wakesBy.get().isAfter(world.now());
  }

  private void resume(Sleeper sleeper) {
    remove(sleeper.call);
    calls.apply(sleeper.call.task()).resume(sleeper.call.index());
  }

  private void deliver(Sleeper sleeper, Continuation.Delegate delegate, TrackedChild child) {
    remove(sleeper.call);
    registry.heed(child);
    ActiveCalls live = calls.apply(sleeper.call.task());
    CallOutcome outcome = registry.outcomeOf(child);
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      live.deliver(
          sleeper.call.index(),
          success.value(),
          delegate.reuse().restingOn(child.end.orElseThrow().reuse()));
    } else if (outcome instanceof AttemptOutcome.Failed failure) {
      live.fail(
          sleeper.call.index(),
          child.errand.is(ChildSpec.Kind.PENDING) ? failure : AttemptFailures.forWantOf(failure));
    } else {
      live.fail(
          sleeper.call.index(),
          AttemptOutcome.Failed.of(
              Cause.REJECTED,
              child
                  + (child.errand.is(ChildSpec.Kind.QUESTION)
                      ? " was dismissed"
                      : " was cancelled")));
    }
  }

  private int openChildrenOf(CallId call) {
    return registry.broodOf(call).map(brood -> brood.open.size()).orElse(0);
  }
}
