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

/** Cancels, detaches or resets children when their callers release them, end or are retried. */
final class ChildCancellation {
  private final ChildRegistry registry;
  private final ChildLifecycle lifecycle;
  private final Function<String, Task> graph;
  // A queue instead of recursion, since calls may nest deeply enough to overflow the stack.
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

  /**
   * Handles the end of a round of a recurring call. The next round shares only the {@code memo}
   * children with this round.
   */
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

  /**
   * Cancels an open child. For a child that has ended, cancels the descendants that it left
   * running.
   */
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

  /**
   * Handles a caller's success. Its children continue, and a failure of any of them fails the run.
   */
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
   * Handles a caller's failure. Its children continue, so that a retry finds their results. Only
   * questions, timers and recurring calls are released, since the run would wait for them in vain.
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

  /**
   * Marks for recreation the children that would only make a retried caller fail the same way:
   * timers, failed children, and cancelled children that no caller wants.
   */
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
