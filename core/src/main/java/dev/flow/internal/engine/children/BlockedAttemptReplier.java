package dev.flow.internal.engine.children;

import dev.flow.internal.engine.DispatcherContext;
import dev.flow.internal.engine.ExecutorAction;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.SettingKeys;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Replies to the attempts that are blocked in their workers, waiting for children. */
public final class BlockedAttemptReplier {
  private static final int MAX_UNREQUESTED_BYTES = 4 << 20;
  private static final int KEEP_ALIVES_PER_HOLD_TIMEOUT = 4;

  private final DispatcherContext context;
  private final ChildRegistry registry;
  private final Predicate<TrackedChild> isRunning;
  private final Duration keepAliveInterval;
  // Identifies this dispatcher in replies. Another dispatcher lists the ended children in a
  // different order, so its positions in that list are not valid here.
  private final long dispatcherId;
  private final Map<CallId, Waiter> waiters = new LinkedHashMap<>();

  private static final class Waiter {
    final AttemptId attempt;
    final ExecutorKind executor;
    final ChildRequest.Wait wait;
    Instant nextKeepAlive = Instant.MIN;

    Waiter(AttemptId attempt, ExecutorKind executor, ChildRequest.Wait wait) {
      this.attempt = attempt;
      this.executor = executor;
      this.wait = wait;
    }
  }

  BlockedAttemptReplier(
      DispatcherContext context, ChildRegistry registry, Predicate<TrackedChild> isRunning) {
    this.context = context;
    this.registry = registry;
    this.isRunning = isRunning;
    this.keepAliveInterval =
        context.plan().settings().get(SettingKeys.HOLD).dividedBy(KEEP_ALIVES_PER_HOLD_TIMEOUT);
    this.dispatcherId = context.random().nextLong(1, Long.MAX_VALUE);
  }

  public int size() {
    return waiters.size();
  }

  void add(AttemptId attempt, ExecutorKind executor, ChildRequest.Wait wait) {
    waiters.put(attempt.call(), new Waiter(attempt, executor, wait));
  }

  void remove(CallId call) {
    waiters.remove(call);
  }

  /**
   * Answers the attempts whose wait is over.
   *
   * @param hasQueuedAttempts whether any attempt of the run is queued and not yet running
   */
  public void answerIfReady(List<ExecutorAction> actions, boolean hasQueuedAttempts) {
    waiters.values().removeIf(waiter -> answerIfReady(waiter, actions, hasQueuedAttempts));
  }

  private boolean answerIfReady(
      Waiter waiter, List<ExecutorAction> actions, boolean hasQueuedAttempts) {
    ChildRegistry.CallerChildren children =
        registry.childrenOf(waiter.attempt.call()).orElseThrow();
    int reportedCount =
        waiter.wait.cursor().dispatcherId() == dispatcherId ? waiter.wait.cursor().count() : 0;
    List<TrackedChild> unreported = children.ended.subList(reportedCount, children.ended.size());
    Optional<TrackedChild> awaitedChild = waiter.wait.awaitedChild().map(registry::get);
    if (awaitedChild.map(TrackedChild::isOpen).orElse(unreported.isEmpty())) {
      return false;
    }
    boolean mayBlockChildren =
        hasQueuedAttempts
            && Stream.concat(unreported.stream(), awaitedChild.stream())
                .allMatch(child -> child.spec instanceof ChildSpec.Timer)
            && !areAllCallsRunning(children.open);
    if (mayBlockChildren) {
      // However short the attempt's polls are, this gives its executor a chance to start another
      // attempt in its place.
      actions.add(
          new ExecutorAction.SendReply(
              waiter.executor,
              new Reply.KeepWaiting(waiter.attempt, waiter.wait.waitNumber(), false)));
    }
    actions.add(
        new ExecutorAction.SendReply(
            waiter.executor,
            new Reply.Answer(
                waiter.attempt,
                waiter.wait.waitNumber(),
                new Reply.Cursor(dispatcherId, children.ended.size()),
                describeEnded(unreported, awaitedChild),
                mayBlockChildren)));
    return true;
  }

  /**
   * Periodically notifies the remaining attempts that their wait continues. An attempt that waits
   * for a person's answer is asked to suspend instead.
   */
  public void sendKeepAlives(List<ExecutorAction> actions) {
    Instant now = context.now();
    for (Waiter waiter : waiters.values()) {
      if (!waiter.nextKeepAlive.isAfter(now)) {
        waiter.nextKeepAlive = now.plus(keepAliveInterval);
        boolean awaitsQuestion =
            waiter
                .wait
                .awaitedChild()
                .filter(id -> registry.get(id).spec.isExternal(ChildSpec.Kind.QUESTION))
                .isPresent();
        actions.add(
            new ExecutorAction.SendReply(
                waiter.executor,
                awaitsQuestion
                    ? new Reply.Suspend(waiter.attempt, waiter.wait.waitNumber())
                    : new Reply.KeepWaiting(
                        waiter.attempt,
                        waiter.wait.waitNumber(),
                        areAwaitedChildrenRunning(waiter))));
      }
    }
  }

  public void askAllToSuspend(List<ExecutorAction> actions) {
    waiters
        .values()
        .forEach(
            waiter ->
                actions.add(
                    new ExecutorAction.SendReply(
                        waiter.executor,
                        new Reply.Suspend(waiter.attempt, waiter.wait.waitNumber()))));
    waiters.clear();
  }

  public Optional<Instant> nextAdvance() {
    return waiters.values().stream()
        .map(waiter -> waiter.nextKeepAlive)
        .min(Comparator.naturalOrder())
        .map(time -> Collections.max(List.of(time, context.now())));
  }

  /**
   * Whether the awaited children are already running, so that freeing the waiting attempt's
   * allocation would not help them.
   */
  private boolean areAwaitedChildrenRunning(Waiter waiter) {
    Collection<TrackedChild> awaited =
        waiter
            .wait
            .awaitedChild()
            .<Collection<TrackedChild>>map(id -> List.of(registry.get(id)))
            .orElseGet(() -> registry.childrenOf(waiter.attempt.call()).orElseThrow().open);
    return areAllCallsRunning(awaited) && awaited.stream().anyMatch(isRunning);
  }

  private boolean areAllCallsRunning(Collection<TrackedChild> children) {
    return children.stream().allMatch(child -> child.call.isEmpty() || isRunning.test(child));
  }

  private List<Reply.ChildCompletion> describeEnded(
      List<TrackedChild> unreported, Optional<TrackedChild> awaitedChild) {
    List<Reply.ChildCompletion> endedChildren = new ArrayList<>(unreported.size() + 1);
    long bytes = 0;
    for (TrackedChild child : unreported) {
      Reply.ChildCompletion item =
          describeEnded(
              child, bytes < MAX_UNREQUESTED_BYTES && child.end.orElseThrow().isOutcomeSmall());
      bytes +=
          item.outcome().orElse(null) instanceof AttemptOutcome.Succeeded success
              ? success.value().size()
              : 0;
      endedChildren.add(item);
    }
    awaitedChild.ifPresent(child -> endedChildren.add(describeEnded(child, true)));
    return endedChildren;
  }

  private Reply.ChildCompletion describeEnded(TrackedChild child, boolean includeOutcome) {
    ChildRecord.End end = child.end.orElseThrow();
    return new Reply.ChildCompletion(
        child.id,
        end.order(),
        end.state(),
        end.reuse(),
        includeOutcome ? Optional.of(registry.outcomeOf(child)) : Optional.empty());
  }
}
