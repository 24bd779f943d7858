package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.runtime.RunCanceller;
import dev.flow.internal.store.db.EventTable;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ConsumerOffset;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/**
 * An immutable selection of a run's events. Each method that changes the selection returns a new
 * one.
 */
public final class Events {
  private static final Pattern CONSUMER_NAME = Pattern.compile("\\w[\\w.-]{0,99}");
  private static final Duration POLL_INTERVAL = Duration.ofMillis(200);

  private final Run run;
  private final RunFolder folder;
  private final Event.Level level;
  private final long after;
  private final boolean follows;

  Events(Run run, RunFolder folder, Event.Level level, long after, boolean follows) {
    this.run = run;
    this.folder = folder;
    this.level = level;
    this.after = after;
    this.follows = follows;
  }

  /**
   * Selects only the events of this level and coarser levels. By default all levels are selected.
   */
  public Events level(Event.Level finest) {
    return new Events(run, folder, finest, after, follows);
  }

  /** Selects only the events with a sequence number above {@code sequence}. */
  public Events after(long sequence) {
    if (sequence < 0) {
      throw new FlowException(
          "%d is no sequence number. They count from 1, so start after 0.".formatted(sequence));
    }
    return new Events(run, folder, level, sequence, follows);
  }

  /** Also selects future events, waiting for them until the run has ended or stalled. */
  public Events following() {
    return new Events(run, folder, level, after, true);
  }

  /**
   * Returns the events in order. They are read a few at a time, and the stream need not be closed.
   */
  public Stream<Event> stream() {
    Iterator<Event> events = new Cursor();
    return StreamSupport.stream(
        Spliterators.spliteratorUnknownSize(events, Spliterator.ORDERED | Spliterator.NONNULL),
        false);
  }

  /**
   * Passes the handler, in order, each event that the named consumer has not acknowledged. An event
   * is acknowledged when the handler returns. If the handler throws, or the process dies, the next
   * call starts with that event again.
   *
   * @throws FlowException if the name is in use right now, or if {@link #after} was set, which
   *     would skip events
   */
  public void consume(String name, Consumer<Event> handler) {
    if (!CONSUMER_NAME.matcher(name).matches()) {
      throw new FlowException(
          "\"%s\" cannot name a consumer. Use up to 100 letters, digits, dots, - and _."
              .formatted(name));
    } else if (after > 0) {
      throw new FlowException(
          "a named consumer goes on where it stopped, so it cannot start after %d. Leave one of them out."
              .formatted(after));
    }
    try (ConsumerOffset consumerOffset =
        ConsumerOffset.open(folder, "named." + name)
            .orElseThrow(
                () ->
                    new FlowException(
                        "the consumer %s is reading %s right now. Wait for it, or choose another name."
                            .formatted(name, run.id())))) {
      after(consumerOffset.position()).stream()
          .forEachOrdered(
              event -> {
                handler.accept(event);
                consumerOffset.moveTo(event.sequence());
              });
    }
  }

  private EventData.Subject finest() {
    return switch (level) {
      case RUN -> EventData.Subject.RUN;
      case TASK -> EventData.Subject.EMITTED;
      case CALL -> EventData.Subject.ATTEMPT;
    };
  }

  private final class Cursor implements Iterator<Event> {
    private final Deque<Event> ready = new ArrayDeque<>();
    private long position = after;
    private boolean isExhausted;

    @Override
    public boolean hasNext() {
      while (ready.isEmpty() && !isExhausted) {
        // Check the state before reading the page, or the last events could be committed in between
        // and be missed.
        boolean mayHaveMore = follows && run.status().state() == RunState.RUNNING;
        EventTable.Page page = run.read(this::readPage);
        position = page.through();
        isExhausted = page.isLast() && !mayHaveMore;
        if (ready.isEmpty() && page.isLast() && mayHaveMore) {
          RunCanceller.pause(POLL_INTERVAL);
        }
      }
      return !ready.isEmpty();
    }

    @Override
    public Event next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      return ready.removeFirst();
    }

    private EventTable.Page readPage(RunReader reader) {
      EventTable.Page page = reader.events().pageAfter(position, finest());
      Function<EventRecord, Labels> labels = reader.labelsOfEvents();
      page.events().forEach(event -> ready.add(new Event(run.id(), event, labels.apply(event))));
      return page;
    }
  }
}
