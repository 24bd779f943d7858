package dev.flow.internal.alert;

import dev.flow.State;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.store.db.EventTable;
import dev.flow.internal.store.folder.ConsumerOffset;
import dev.flow.internal.store.folder.RunFolder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;

/**
 * The alerts that one sink has not yet received. They are not stored, but computed from the run's
 * events after the sink's {@link ConsumerOffset}.
 */
public final class UndeliveredAlerts {
  private final AlertSink sink;
  private final RunFolder folder;
  private final boolean isChildRun;
  private final Deque<Alert> alerts = new ArrayDeque<>();
  private long seen;

  UndeliveredAlerts(AlertSink sink, RunFolder folder, long delivered) {
    this.sink = sink;
    this.folder = folder;
    this.isChildRun = folder.parent().isPresent();
    this.seen = delivered;
  }

  /**
   * Starts from the sink's saved offset without locking it, for a process that leaves delivery to
   * another.
   */
  public static UndeliveredAlerts unsent(AlertSink sink, RunFolder folder) {
    return new UndeliveredAlerts(sink, folder, ConsumerOffset.peek(folder, consumerOffsetOf(sink)));
  }

  /**
   * Makes a sink that is new to the run skip the events up to {@code sequence}. Does nothing if the
   * sink has an offset already.
   */
  public static void startAfter(AlertSink sink, RunFolder folder, long sequence) {
    ConsumerOffset.startAfter(folder, consumerOffsetOf(sink), sequence);
  }

  static String consumerOffsetOf(AlertSink sink) {
    return "alerts." + sink.name();
  }

  /** Reads new events, and queues the alerts that they raise. */
  public void refresh(EventTable events) {
    seen =
        events.forEachAfter(
            seen,
            EventData.Subject.QUESTION,
            event -> occasionOf(event.what()).ifPresent(occasion -> add(occasion, event)));
  }

  /** The sequence number of the oldest undelivered alert. */
  public OptionalLong oldest() {
    return alerts.isEmpty()
        ? OptionalLong.empty()
        : OptionalLong.of(alerts.getFirst().first().sequence());
  }

  /** Drops the alerts that another process has delivered. */
  public void forgetDelivered() {
    if (!alerts.isEmpty()) {
      long position = ConsumerOffset.peek(folder, consumerOffsetOf(sink));
      alerts.removeIf(alert -> alert.through() <= position);
    }
  }

  Optional<Alert> first() {
    return Optional.ofNullable(alerts.peekFirst());
  }

  void removeFirst() {
    alerts.removeFirst();
  }

  private void add(AlertSink.Occasion occasion, EventRecord event) {
    if (alerts.isEmpty() || !alerts.getLast().absorbs(occasion, event)) {
      alerts.add(new Alert(occasion, new ArrayList<>()));
    }
    alerts.getLast().events().add(event);
  }

  private Optional<AlertSink.Occasion> occasionOf(EventData what) {
    return occasionsOf(what).stream().filter(sink.on()::contains).findFirst();
  }

  private List<AlertSink.Occasion> occasionsOf(EventData what) {
    if (what.is(EventData.Subject.QUESTION, EventData.OPENED)) {
      return List.of(AlertSink.Occasion.QUESTION);
    } else if (what.is(EventData.Subject.TASK, EventData.DELAYED)) {
      return List.of(AlertSink.Occasion.QUEUED);
    } else if (isChildRun) {
      // A child run's failures and its end are handled by the call that started it.
      return List.of();
    } else if (what.is(EventData.Subject.TASK, EventData.verbOf(State.FAILED))) {
      return List.of(AlertSink.Occasion.TASK_FAILURE);
    } else if (what.is(EventData.Subject.RUN, EventData.verbOf(State.FAILED))) {
      return List.of(AlertSink.Occasion.RUN_END, AlertSink.Occasion.RUN_FAILURE);
    }
    boolean isEnd =
        Stream.of(State.SUCCEEDED, State.CANCELLED)
            .anyMatch(state -> what.is(EventData.Subject.RUN, EventData.verbOf(state)));
    return isEnd ? List.of(AlertSink.Occasion.RUN_END) : List.of();
  }
}
