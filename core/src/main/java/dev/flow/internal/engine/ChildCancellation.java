package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.spi.Calling;
import dev.flow.spi.Task;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Function;

/** What becomes of children when their callers let go of them, end or try again. */
final class ChildCancellation {
  private final ChildRegistry registry;
  private final ChildLifecycle lifecycle;
  private final Function<String, Task> graph;
  // A queue and not recursion, since calls may nest deeper than a stack does.
  private final Deque<Runnable> chores = new ArrayDeque<>();

  ChildCancellation(
      ChildRegistry registry, ChildLifecycle lifecycle, Function<String, Task> graph) {
    this.registry = registry;
    this.lifecycle = lifecycle;
    this.graph = graph;
  }

  boolean hasChores() {
    return !chores.isEmpty();
  }

  void callerEnded(CallId caller, State state) {
    registry
        .broodOf(caller)
        .ifPresent(
            brood ->
                chores.add(
                    () -> {
                      switch (state) {
                        case SUCCEEDED -> forsake(caller, brood);
                        case FAILED -> abandon(caller, brood);
                        default -> releaseAll(caller);
                      }
                    }));
  }

  /** The next round of a recurrent call shares only its memo calls with this one. */
  void roundEnded(CallId caller) {
    registry
        .broodOf(caller)
        .ifPresent(
            brood -> {
              forsake(caller, brood);
              brood.ended.removeIf(child -> callingOf(child).equalCalls() != Calling.Equals.MEMO);
            });
  }

  void release(TrackedChild child, CallId caller) {
    registry.tie(child, caller, ChildRecord.Hold.RELEASED);
    if (!child.isOpen()) {
      registry.heed(child);
    }
    if (!child.isNeeded() && (child.isOpen() || child.endedAs(State.SUCCEEDED))) {
      cancel(child);
    }
  }

  /** What a child that has ended left running is stopped too. */
  void cancel(TrackedChild child) {
    if (child.isOpen()) {
      lifecycle.stop(child, CallOutcome.Stopped.CANCELLED);
      if (child.spec instanceof ChildSpec.Alias alias) {
        TrackedChild successor = registry.get(alias.successor());
        chores.add(
            () -> {
              if (successor.isOpen() && !successor.isNeeded()) {
                cancel(successor);
              }
            });
      }
    } else if (!child.swept) {
      child.swept = true;
      child.call.ifPresent(call -> chores.add(() -> releaseAll(call)));
    }
  }

  private void releaseAll(CallId caller) {
    for (TrackedChild child :
        registry.broodOf(caller).stream().flatMap(ChildRegistry.Brood::all).toList()) {
      release(child, caller);
      if (!child.isNeeded()) {
        cancel(child);
      }
    }
  }

  /** After a success its calls go on, and a failure of one is the run's. */
  private void forsake(CallId caller, ChildRegistry.Brood brood) {
    for (TrackedChild child :
        brood
            .all()
            .filter(
                each ->
                    each.ties.get(caller) == ChildRecord.Hold.KEPT
                        && !each.endedAs(State.SUCCEEDED))
            .toList()) {
      if (isOfNoUseAlone(child)) {
        release(child, caller);
      } else {
        registry.tie(child, caller, ChildRecord.Hold.FORSAKEN);
      }
    }
  }

  /**
   * After a failure its calls go on too, for a retry to find, but for those that would never end.
   */
  private void abandon(CallId caller, ChildRegistry.Brood brood) {
    brood.open.stream()
        .filter(
            child ->
                child.spec.is(ChildSpec.Kind.QUESTION)
                    || isOfNoUseAlone(child)
                    || callingOf(child).every().isPresent())
        .toList()
        .forEach(child -> release(child, caller));
  }

  private boolean isOfNoUseAlone(TrackedChild child) {
    return child.spec instanceof ChildSpec.Timer
        || (child.spec.is(ChildSpec.Kind.QUESTION)
            && child.followers.stream().noneMatch(TrackedChild::isOpen));
  }

  private Calling callingOf(TrackedChild child) {
    return child.call.map(call -> graph.apply(call.task()).calling()).orElse(Calling.NONE);
  }

  /** Has those children made anew that could only make a call fail in the same way again. */
  void renew(CallId caller) {
    registry
        .broodOf(caller)
        .ifPresent(
            brood -> {
              brood.open.stream()
                  .filter(child -> child.spec instanceof ChildSpec.Timer)
                  .toList()
                  .forEach(timer -> release(timer, caller));
              brood.ended.stream()
                  .filter(
                      child ->
                          child.spec instanceof ChildSpec.Timer
                              || child.endedAs(State.FAILED)
                              || (child.endedAs(State.CANCELLED) && !child.isWanted()))
                  .forEach(this::spend);
              brood.ended.removeIf(child -> child.spent);
            });
  }

  private void spend(TrackedChild child) {
    if (!child.spent) {
      child.spent = true;
      child.heeded = true;
      registry.touch(child);
      child.call.ifPresent(call -> chores.add(() -> renew(call)));
    }
  }

  boolean doChores() {
    boolean any = !chores.isEmpty();
    while (!chores.isEmpty()) {
      chores.remove().run();
    }
    return any;
  }
}
