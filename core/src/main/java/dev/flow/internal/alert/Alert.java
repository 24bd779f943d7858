package dev.flow.internal.alert;

import dev.flow.internal.model.EventRecord;
import dev.flow.internal.settings.AlertSink;
import java.util.List;

/**
 * One notification for a sink.
 *
 * @param events the events that it reports: a single event, or consecutive questions of one task
 */
record Alert(AlertSink.Occasion occasion, List<EventRecord> events) {
  /**
   * The sequence number of the alert's last event, to which the sink's offset moves after delivery.
   */
  long through() {
    return events.get(events.size() - 1).sequence();
  }

  EventRecord first() {
    return events.get(0);
  }

  boolean absorbs(AlertSink.Occasion other, EventRecord event) {
    return occasion == AlertSink.Occasion.QUESTION
        && other == occasion
        && event.what().task().equals(first().what().task());
  }
}
