package dev.flow.internal.engine.children;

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
  private final Function<String, Task> taskByName;
  // A queue instead of recursion, since calls may nest deeply enough to overflow the stack.
  private final Deque<Runnable> pendingSteps = new ArrayDeque<>();

  ChildCancellation(
      ChildRegistry registry, ChildLifecycle lifecycle, Function<String, Task> taskByName) {
    this.registry = registry;
    this.lifecycle = lifecycle;
    this.taskByName = taskByName;
  }

  boolean hasPendingSteps() {
    return !pendingSteps.isEmpty();
  }

  void handleCallerEnded(CallId caller, State state) {
    registry
        .childrenOf(caller)
        .ifPresent(
            children ->
                pendingSteps.add(
                    () -> {
                      switch (state) {
                        case SUCCEEDED -> detachAfterSuccess(caller, children);
                        case FAILED -> releaseAfterFailure(caller, children);
                        default -> releaseAll(caller);
                      }
                    }));
  }

  /**
   * Handles the end of a round of a recurring call. The next round shares only the {@code memo}
   * children with this round.
   */
  void handleRoundEnded(CallId caller) {
    registry
        .childrenOf(caller)
        .ifPresent(
            children -> {
              detachAfterSuccess(caller, children);
              children.ended.removeIf(
                  child -> callingOf(child).equalCalls() != Calling.Equals.MEMO);
            });
  }

  void release(TrackedChild child, CallId caller) {
    registry.linkToCaller(child, caller, ChildRecord.LinkState.RELEASED);
    if (!child.isOpen()) {
      registry.markFailureHandled(child);
    }
    if (!child.isWantedDirectlyOrByAlias() && (child.isOpen() || child.endedAs(State.SUCCEEDED))) {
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
        pendingSteps.add(
            () -> {
              if (successor.isOpen() && !successor.isWantedDirectlyOrByAlias()) {
                cancel(successor);
              }
            });
      }
    } else if (!child.descendantsCancelled) {
      child.descendantsCancelled = true;
      child.call.ifPresent(call -> pendingSteps.add(() -> releaseAll(call)));
    }
  }

  private void releaseAll(CallId caller) {
    for (TrackedChild child :
        registry.childrenOf(caller).stream().flatMap(ChildRegistry.CallerChildren::all).toList()) {
      release(child, caller);
      if (!child.isWantedDirectlyOrByAlias()) {
        cancel(child);
      }
    }
  }

  /**
   * Handles a caller's success. Its children continue, and a failure of any of them fails the run.
   */
  private void detachAfterSuccess(CallId caller, ChildRegistry.CallerChildren children) {
    for (TrackedChild child :
        children
            .all()
            .filter(
                each ->
                    each.callerLinks.get(caller) == ChildRecord.LinkState.ATTACHED
                        && !each.endedAs(State.SUCCEEDED))
            .toList()) {
      if (isUselessWithoutCaller(child)) {
        release(child, caller);
      } else {
        registry.linkToCaller(child, caller, ChildRecord.LinkState.DETACHED);
      }
    }
  }

  /**
   * Handles a caller's failure. Its children continue, so that a retry finds their results. Only
   * questions, timers and recurring calls are released, since the run would wait for them in vain.
   */
  private void releaseAfterFailure(CallId caller, ChildRegistry.CallerChildren children) {
    children.open.stream()
        .filter(
            child ->
                child.spec.isExternal(ChildSpec.Kind.QUESTION)
                    || isUselessWithoutCaller(child)
                    || callingOf(child).every().isPresent())
        .toList()
        .forEach(child -> release(child, caller));
  }

  private boolean isUselessWithoutCaller(TrackedChild child) {
    return child.spec instanceof ChildSpec.Timer
        || (child.spec.isExternal(ChildSpec.Kind.QUESTION)
            && child.dependents.stream().noneMatch(TrackedChild::isOpen));
  }

  private Calling callingOf(TrackedChild child) {
    return child.call.map(call -> taskByName.apply(call.task()).calling()).orElse(Calling.NONE);
  }

  /**
   * Marks for recreation the children that would only make a retried caller fail the same way:
   * timers, failed children, and cancelled children that no caller wants.
   */
  void resetChildrenForRetry(CallId caller) {
    registry
        .childrenOf(caller)
        .ifPresent(
            children -> {
              children.open.stream()
                  .filter(child -> child.spec instanceof ChildSpec.Timer)
                  .toList()
                  .forEach(timer -> release(timer, caller));
              children.ended.stream()
                  .filter(
                      child ->
                          child.spec instanceof ChildSpec.Timer
                              || child.endedAs(State.FAILED)
                              || (child.endedAs(State.CANCELLED) && !child.isWantedByCaller()))
                  .forEach(this::markForRecreation);
              children.ended.removeIf(child -> child.mustRecreate);
            });
  }

  private void markForRecreation(TrackedChild child) {
    if (!child.mustRecreate) {
      child.mustRecreate = true;
      child.failureHandled = true;
      registry.markChanged(child);
      child.call.ifPresent(call -> pendingSteps.add(() -> resetChildrenForRetry(call)));
    }
  }

  boolean runPendingSteps() {
    boolean any = !pendingSteps.isEmpty();
    while (!pendingSteps.isEmpty()) {
      pendingSteps.remove().run();
    }
    return any;
  }
}
