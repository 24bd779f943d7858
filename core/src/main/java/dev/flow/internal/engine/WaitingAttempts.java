package dev.flow.internal.engine;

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
final class WaitingAttempts {
  private static final int MOST_BYTES_UNASKED = 4 << 20;
  private static final int WORDS_PER_HOLD = 4;

  private final DispatcherContext context;
  private final ChildRegistry registry;
  private final Predicate<TrackedChild> isRunning;
  private final Duration interval;
  // Identifies this dispatcher in replies. Another dispatcher lists the ended children in a
  // different order, so its positions in that list are not valid here.
  private final long own;
  private final Map<CallId, Waiter> waiters = new LinkedHashMap<>();

  private static final class Waiter {
    final AttemptId attempt;
    final ExecutorKind executor;
    final ChildRequest.Wait wait;
    Instant nextWord = Instant.MIN;

    Waiter(AttemptId attempt, ExecutorKind executor, ChildRequest.Wait wait) {
      this.attempt = attempt;
      this.executor = executor;
      this.wait = wait;
    }
  }

  WaitingAttempts(
      DispatcherContext context, ChildRegistry registry, Predicate<TrackedChild> isRunning) {
    this.context = context;
    this.registry = registry;
    this.isRunning = isRunning;
    this.interval = context.plan().settings().get(SettingKeys.HOLD).dividedBy(WORDS_PER_HOLD);
    this.own = context.random().nextLong(1, Long.MAX_VALUE);
  }

  int size() {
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
   * @param isCrowded whether any attempt of the run is queued and not yet running
   */
  void answer(List<Action> actions, boolean isCrowded) {
    waiters.values().removeIf(waiter -> answer(waiter, actions, isCrowded));
  }

  private boolean answer(Waiter waiter, List<Action> actions, boolean isCrowded) {
    ChildRegistry.Brood brood = registry.broodOf(waiter.attempt.call()).orElseThrow();
    int heard = waiter.wait.heard().conversation() == own ? waiter.wait.heard().count() : 0;
    List<TrackedChild> unheard = brood.ended.subList(heard, brood.ended.size());
    Optional<TrackedChild> wanted = waiter.wait.wanted().map(registry::get);
    if (wanted.map(TrackedChild::isOpen).orElse(unheard.isEmpty())) {
      return false;
    }
    boolean inTheWay =
        isCrowded
            && Stream.concat(unheard.stream(), wanted.stream())
                .allMatch(child -> child.spec instanceof ChildSpec.Timer)
            && !allRun(brood.open);
    if (inTheWay) {
      // However short the attempt's polls are, this gives its executor a chance to start another
      // attempt in its place.
      actions.add(
          new Action.Tell(
              waiter.executor, new Reply.NotYet(waiter.attempt, waiter.wait.number(), false)));
    }
    actions.add(
        new Action.Tell(
            waiter.executor,
            new Reply.Answer(
                waiter.attempt,
                waiter.wait.number(),
                new Reply.Bookmark(own, brood.ended.size()),
                newsOf(unheard, wanted),
                inTheWay)));
    return true;
  }

  /**
   * Periodically notifies the remaining attempts that their wait continues. An attempt that waits
   * for a person's answer is asked to suspend instead.
   */
  void reassure(List<Action> actions) {
    Instant now = context.now();
    for (Waiter waiter : waiters.values()) {
      if (!waiter.nextWord.isAfter(now)) {
        waiter.nextWord = now.plus(interval);
        boolean asks =
            waiter
                .wait
                .wanted()
                .filter(id -> registry.get(id).spec.is(ChildSpec.Kind.QUESTION))
                .isPresent();
        actions.add(
            new Action.Tell(
                waiter.executor,
                asks
                    ? new Reply.Leave(waiter.attempt, waiter.wait.number())
                    : new Reply.NotYet(waiter.attempt, waiter.wait.number(), isUnderWay(waiter))));
      }
    }
  }

  void dismissAll(List<Action> actions) {
    waiters
        .values()
        .forEach(
            waiter ->
                actions.add(
                    new Action.Tell(
                        waiter.executor, new Reply.Leave(waiter.attempt, waiter.wait.number()))));
    waiters.clear();
  }

  Optional<Instant> nextAdvance() {
    return waiters.values().stream()
        .map(waiter -> waiter.nextWord)
        .min(Comparator.naturalOrder())
        .map(time -> Collections.max(List.of(time, context.now())));
  }

  /**
   * Whether the awaited children are already running, so that freeing the waiting attempt's
   * allocation would not help them.
   */
  private boolean isUnderWay(Waiter waiter) {
    Collection<TrackedChild> awaited =
        waiter
            .wait
            .wanted()
            .<Collection<TrackedChild>>map(id -> List.of(registry.get(id)))
            .orElseGet(() -> registry.broodOf(waiter.attempt.call()).orElseThrow().open);
    return allRun(awaited) && awaited.stream().anyMatch(isRunning);
  }

  private boolean allRun(Collection<TrackedChild> children) {
    return children.stream().allMatch(child -> child.call.isEmpty() || isRunning.test(child));
  }

  private List<Reply.News> newsOf(List<TrackedChild> unheard, Optional<TrackedChild> wanted) {
    List<Reply.News> news = new ArrayList<>(unheard.size() + 1);
    long bytes = 0;
    for (TrackedChild child : unheard) {
      Reply.News item =
          newsOf(child, bytes < MOST_BYTES_UNASKED && child.end.orElseThrow().small());
      bytes +=
          item.outcome().orElse(null) instanceof AttemptOutcome.Succeeded success
              ? success.value().size()
              : 0;
      news.add(item);
    }
    wanted.ifPresent(child -> news.add(newsOf(child, true)));
    return news;
  }

  private Reply.News newsOf(TrackedChild child, boolean whole) {
    ChildRecord.End end = child.end.orElseThrow();
    return new Reply.News(
        child.id,
        end.order(),
        end.state(),
        end.reuse(),
        whole ? Optional.of(registry.outcomeOf(child)) : Optional.empty());
  }
}
