package dev.flow.internal.dispatch;

import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Things to look at again at a given time. Looking once too often does no harm, so none is ever
 * taken back.
 */
final class Agenda<T> {
  private final PriorityQueue<Entry<T>> entries =
      new PriorityQueue<>(Comparator.comparing(Entry::at));
  private final Predicate<T> stillMatters;

  private record Entry<T>(Instant at, T subject) {}

  Agenda(Predicate<T> stillMatters) {
    this.stillMatters = stillMatters;
  }

  /** Returns whether that time is still to come. If it is not, nothing is noted. */
  boolean defer(T subject, Instant at, Instant now) {
    return at.isAfter(now) && entries.add(new Entry<>(at, subject));
  }

  void takeDue(Instant now, Consumer<T> visitor) {
    while (!entries.isEmpty() && !entries.element().at().isAfter(now)) {
      visitor.accept(entries.remove().subject());
    }
  }

  Optional<Instant> next() {
    while (!entries.isEmpty() && !stillMatters.test(entries.element().subject())) {
      entries.remove();
    }
    return Optional.ofNullable(entries.peek()).map(Entry::at);
  }
}
