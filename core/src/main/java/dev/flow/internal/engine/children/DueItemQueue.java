package dev.flow.internal.engine.children;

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
final class DueItemQueue<T> {
  private final Set<T> due = new LinkedHashSet<>();
  private final PriorityQueue<Entry<T>> scheduled =
      new PriorityQueue<>(Comparator.comparing(Entry::at));
  private final Predicate<T> isStillRelevant;

  private record Entry<T>(Instant at, T item) {}

  DueItemQueue(Predicate<T> isStillRelevant) {
    this.isStillRelevant = isStillRelevant;
  }

  void add(T item) {
    due.add(item);
  }

  /** Schedules an item if the time is in the future, and returns whether it was scheduled. */
  boolean scheduleIfFuture(T item, Instant at, Instant now) {
    return at.isAfter(now) && scheduled.add(new Entry<>(at, item));
  }

  /**
   * Processes the items that are due, including any added meanwhile, and returns whether any were
   * due.
   */
  boolean processDue(Instant now, Consumer<T> processor) {
    while (!scheduled.isEmpty() && !scheduled.element().at().isAfter(now)) {
      due.add(scheduled.remove().item());
    }
    boolean any = !due.isEmpty();
    while (!due.isEmpty()) {
      T item = due.iterator().next();
      due.remove(item);
      if (isStillRelevant.test(item)) {
        processor.accept(item);
      }
    }
    return any;
  }

  Optional<Instant> nextDue(Instant now) {
    if (!due.isEmpty()) {
      return Optional.of(now);
    }
    while (!scheduled.isEmpty() && !isStillRelevant.test(scheduled.element().item())) {
      scheduled.remove();
    }
    return Optional.ofNullable(scheduled.peek()).map(Entry::at);
  }
}
