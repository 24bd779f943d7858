package dev.flow.internal.dispatch;

import dev.flow.State;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.CallId;
import dev.flow.internal.store.EventRecord;
import dev.flow.internal.store.Happening;
import dev.flow.internal.store.RunDatabase;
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
 * Tells, once for each task, that one of its attempts has been queued for too long. It goes by the
 * run's events, and so takes over where another dispatcher stopped.
 */
final class QueueWatch {
  private final Duration threshold;
  // The oldest first.
  private final Map<CallId, EventRecord> queued = new LinkedHashMap<>();
  private final Set<String> told = new HashSet<>();
  private long seen;

  QueueWatch(Duration threshold) {
    this.threshold = threshold;
  }

  /** Takes a way to ask why the scheduler is not starting a task's calls. */
  void look(RunDatabase database, Instant now, Function<String, Optional<String>> reasons) {
    seen = database.reader().events().forEachAfter(seen, Happening.Subject.ATTEMPT, this::note);
    while (nextDue().filter(due -> !due.isAfter(now)).isPresent()) {
      AttemptId late = queued.values().iterator().next().what().attemptId();
      Map<String, Object> details = new LinkedHashMap<>();
      details.put("threshold", Durations.format(threshold));
      reasons.apply(late.task()).ifPresent(reason -> details.put("reason", reason));
      database.tell(
          new Happening(
              Happening.Subject.TASK,
              Happening.DELAYED,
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
    Happening what = event.what();
    if (what.is(Happening.Subject.RUN, Happening.BEGUN)) {
      queued.clear();
      told.clear();
    } else if (what.is(Happening.Subject.TASK, Happening.DELAYED)) {
      markTold(what.task());
    } else if (what.is(Happening.Subject.ATTEMPT, Happening.verbOf(State.QUEUED))
        && !told.contains(what.task())) {
      queued.putIfAbsent(what.attemptId().call(), event);
    } else if (what.subject() == Happening.Subject.ATTEMPT
        || what.subject() == Happening.Subject.CALL) {
      queued.remove(what.attemptId().call());
    }
  }

  private void markTold(String task) {
    told.add(task);
    queued.keySet().removeIf(id -> id.task().equals(task));
  }
}
