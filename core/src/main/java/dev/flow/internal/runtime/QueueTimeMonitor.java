package dev.flow.internal.runtime;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.text.Durations;
import dev.flow.internal.text.JsonObjects;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * Records an event when an attempt has been queued for too long, at most once for each task. Its
 * state is derived from the run's events, so it continues where an earlier dispatcher stopped.
 */
final class QueueTimeMonitor {
  private final Duration threshold;
  // Ordered oldest first.
  private final Map<CallId, EventRecord> queued = new LinkedHashMap<>();
  private final Set<String> reportedTasks = new HashSet<>();
  private long lastSequence;

  QueueTimeMonitor(Duration threshold) {
    this.threshold = threshold;
  }

  /**
   * Reads new events, and records a {@code DELAYED} event for each task with an overdue attempt.
   *
   * @param reasons gives the scheduler's reason for not starting a task's calls
   */
  void reportOverdue(
      RunDatabase database, Instant now, Function<String, Optional<String>> reasons) {
    lastSequence =
        database
            .reader()
            .events()
            .forEachAfter(lastSequence, EventData.Subject.ATTEMPT, this::handleEvent);
    while (nextDue().filter(due -> !due.isAfter(now)).isPresent()) {
      AttemptId late = queued.values().iterator().next().data().attemptId();
      Map<String, Object> details = new LinkedHashMap<>();
      details.put("threshold", Durations.format(threshold));
      reasons.apply(late.task()).ifPresent(reason -> details.put("reason", reason));
      database.recordEvent(
          new EventData(
              EventData.Subject.TASK,
              EventData.DELAYED,
              late.task(),
              late.index(),
              late.number(),
              JsonObjects.toJson(details)));
      markReported(late.task());
    }
  }

  Optional<Instant> nextDue() {
    return queued.isEmpty()
        ? Optional.empty()
        : Optional.of(queued.values().iterator().next().time().plus(threshold));
  }

  private void handleEvent(EventRecord event) {
    EventData data = event.data();
    if (data.is(EventData.Subject.RUN, EventData.BEGUN)) {
      queued.clear();
      reportedTasks.clear();
    } else if (data.is(EventData.Subject.TASK, EventData.DELAYED)) {
      markReported(data.task());
    } else if (data.is(EventData.Subject.ATTEMPT, EventData.verbOf(State.QUEUED))
        && !reportedTasks.contains(data.task())) {
      queued.putIfAbsent(data.attemptId().call(), event);
    } else if (data.subject() == EventData.Subject.ATTEMPT
        || data.subject() == EventData.Subject.CALL) {
      queued.remove(data.attemptId().call());
    }
  }

  private void markReported(String task) {
    reportedTasks.add(task);
    queued.keySet().removeIf(id -> id.task().equals(task));
  }
}
