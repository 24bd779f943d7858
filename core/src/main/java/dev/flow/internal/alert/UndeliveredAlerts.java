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
  private long lastSequence;

  UndeliveredAlerts(AlertSink sink, RunFolder folder, long delivered) {
    this.sink = sink;
    this.folder = folder;
    this.isChildRun = folder.parent().isPresent();
    this.lastSequence = delivered;
  }

  /**
   * Starts from the sink's saved offset without locking it, for a process that leaves delivery to
   * another.
   */
  public static UndeliveredAlerts fromSavedOffset(AlertSink sink, RunFolder folder) {
    return new UndeliveredAlerts(sink, folder, ConsumerOffset.peek(folder, consumerName(sink)));
  }

  /**
   * Makes a sink that is new to the run skip the events up to {@code sequence}. Does nothing if the
   * sink has an offset already.
   */
  public static void startAfter(AlertSink sink, RunFolder folder, long sequence) {
    ConsumerOffset.createIfAbsent(folder, consumerName(sink), sequence);
  }

  static String consumerName(AlertSink sink) {
    return "alerts." + sink.name();
  }

  /** Reads new events, and queues the alerts that they raise. */
  public void refresh(EventTable events) {
    lastSequence = events.forEachAfter(lastSequence, EventData.Subject.QUESTION, this::add);
  }

  /** Queues the alert that an event raises, if the sink subscribes to it. */
  void add(EventRecord event) {
    subscribedTriggerOf(event.data()).ifPresent(trigger -> add(trigger, event));
  }

  /** The sequence number of the oldest undelivered alert. */
  public OptionalLong oldestSequence() {
    return alerts.isEmpty()
        ? OptionalLong.empty()
        : OptionalLong.of(alerts.getFirst().first().sequence());
  }

  /** Drops the alerts that another process has delivered. */
  public void removeDelivered() {
    if (!alerts.isEmpty()) {
      long position = ConsumerOffset.peek(folder, consumerName(sink));
      alerts.removeIf(alert -> alert.lastSequence() <= position);
    }
  }

  Optional<Alert> first() {
    return Optional.ofNullable(alerts.peekFirst());
  }

  void removeFirst() {
    alerts.removeFirst();
  }

  private void add(AlertSink.Trigger trigger, EventRecord event) {
    if (alerts.isEmpty() || !alerts.getLast().canMerge(trigger, event)) {
      alerts.add(new Alert(trigger, new ArrayList<>()));
    }
    alerts.getLast().events().add(event);
  }

  private Optional<AlertSink.Trigger> subscribedTriggerOf(EventData data) {
    return triggersOf(data).stream().filter(sink.triggers()::contains).findFirst();
  }

  private List<AlertSink.Trigger> triggersOf(EventData data) {
    if (data.is(EventData.Subject.QUESTION, EventData.OPENED)) {
      return List.of(AlertSink.Trigger.QUESTION);
    } else if (data.is(EventData.Subject.TASK, EventData.DELAYED)) {
      return List.of(AlertSink.Trigger.QUEUED);
    } else if (isChildRun) {
      // A child run's failures and its end are handled by the call that started it.
      return List.of();
    } else if (data.is(EventData.Subject.TASK, EventData.verbOf(State.FAILED))) {
      return List.of(AlertSink.Trigger.TASK_FAILURE);
    } else if (data.is(EventData.Subject.RUN, EventData.verbOf(State.FAILED))) {
      return List.of(AlertSink.Trigger.RUN_END, AlertSink.Trigger.RUN_FAILURE);
    }
    boolean isEnd =
        Stream.of(State.SUCCEEDED, State.CANCELLED)
            .anyMatch(state -> data.is(EventData.Subject.RUN, EventData.verbOf(state)));
    return isEnd ? List.of(AlertSink.Trigger.RUN_END) : List.of();
  }
}
