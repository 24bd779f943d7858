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
  private final Set<String> told = new HashSet<>();
  private long seen;

  QueueTimeMonitor(Duration threshold) {
    this.threshold = threshold;
  }

  /**
   * Reads new events, and records a {@code DELAYED} event for each task with an overdue attempt.
   *
   * @param reasons gives the scheduler's reason for not starting a task's calls
   */
  void look(RunDatabase database, Instant now, Function<String, Optional<String>> reasons) {
    seen = database.reader().events().forEachAfter(seen, EventData.Subject.ATTEMPT, this::note);
    while (nextDue().filter(due -> !due.isAfter(now)).isPresent()) {
      AttemptId late = queued.values().iterator().next().what().attemptId();
      Map<String, Object> details = new LinkedHashMap<>();
      details.put("threshold", Durations.format(threshold));
      reasons.apply(late.task()).ifPresent(reason -> details.put("reason", reason));
      database.tell(
          new EventData(
              EventData.Subject.TASK,
              EventData.DELAYED,
              late.task(),
              late.index(),
              late.number(),
              JsonObjects.of(details)));
      markTold(late.task());
    }
  }

  Optional<Instant> nextDue() {
    return queued.isEmpty()
        ? Optional.empty()
        : Optional.of(queued.values().iterator().next().time().plus(threshold));
  }

  private void note(EventRecord event) {
    EventData what = event.what();
    if (what.is(EventData.Subject.RUN, EventData.BEGUN)) {
      queued.clear();
      told.clear();
    } else if (what.is(EventData.Subject.TASK, EventData.DELAYED)) {
      markTold(what.task());
    } else if (what.is(EventData.Subject.ATTEMPT, EventData.verbOf(State.QUEUED))
        && !told.contains(what.task())) {
      queued.putIfAbsent(what.attemptId().call(), event);
    } else if (what.subject() == EventData.Subject.ATTEMPT
        || what.subject() == EventData.Subject.CALL) {
      queued.remove(what.attemptId().call());
    }
  }

  private void markTold(String task) {
    told.add(task);
    queued.keySet().removeIf(id -> id.task().equals(task));
  }
}
