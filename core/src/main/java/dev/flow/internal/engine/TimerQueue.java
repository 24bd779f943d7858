package dev.flow.internal.engine;

import java.time.Instant;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * A queue of items to process, either now or at a given time. Processing an item once too often is
 * harmless, so timers are never cancelled.
 */
final class TimerQueue<T> {
  private final Set<T> due = new LinkedHashSet<>();
  private final PriorityQueue<Entry<T>> later =
      new PriorityQueue<>(Comparator.comparing(Entry::at));
  private final Predicate<T> stillMatters;

  private record Entry<T>(Instant at, T subject) {}

  TimerQueue(Predicate<T> stillMatters) {
    this.stillMatters = stillMatters;
  }

  void add(T subject) {
    due.add(subject);
  }

  /** Schedules an item if the time is in the future, and returns whether it was scheduled. */
  boolean defer(T subject, Instant at, Instant now) {
    return at.isAfter(now) && later.add(new Entry<>(at, subject));
  }

  /**
   * Processes the items that are due, including any added meanwhile, and returns whether any were
   * due.
   */
  boolean reviewDue(Instant now, Consumer<T> review) {
    while (!later.isEmpty() && !later.element().at().isAfter(now)) {
      due.add(later.remove().subject());
    }
    boolean any = !due.isEmpty();
    while (!due.isEmpty()) {
      T subject = due.iterator().next();
      due.remove(subject);
      if (stillMatters.test(subject)) {
        review.accept(subject);
      }
    }
    return any;
  }

  Optional<Instant> next(Instant now) {
    if (!due.isEmpty()) {
      return Optional.of(now);
    }
    while (!later.isEmpty() && !stillMatters.test(later.element().subject())) {
      later.remove();
    }
    return Optional.ofNullable(later.peek()).map(Entry::at);
  }
}
