package dev.flow.internal.alert;

import dev.flow.internal.model.EventRecord;
import dev.flow.internal.settings.AlertSink;
import java.util.List;

/**
 * One notification for a sink.
 *
 * @param events the events that it reports: a single event, or consecutive questions of one task
 */
record Alert(AlertSink.Trigger trigger, List<EventRecord> events) {
  /**
   * The sequence number of the alert's last event, to which the sink's offset moves after delivery.
   */
  long lastSequence() {
    return events.get(events.size() - 1).sequence();
  }

  EventRecord first() {
    return events.get(0);
  }

  boolean canMerge(AlertSink.Trigger other, EventRecord event) {
    return trigger == AlertSink.Trigger.QUESTION
        && other == trigger
        && event.data().task().equals(first().data().task());
  }
}
