package dev.flow.internal.alert;

import dev.flow.internal.model.EventRecord;
import dev.flow.internal.settings.AlertSink;
import java.util.List;

/**
 * One message for a sink.
 *
 * @param events those that it tells of: one, or the questions that a task has asked in a row
 */
record Alert(AlertSink.Occasion occasion, List<EventRecord> events) {
  /** The sequence number at which it is dealt with. */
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
