package dev.flow.internal.executor.cluster;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * Attempts of one task that a worker claims together. An attempt is removed from the batch when it
 * ends.
 */
final class AttemptBatch {
  private final String name;
  private final String task;
  private final Map<AttemptId, TrackedAttempt> trackedAttempts = new LinkedHashMap<>();

  AttemptBatch(
      String name, List<Attempt> attempts, Function<Attempt, TrackedAttempt> trackedAttemptFor) {
    this.name = name;
    this.task = attempts.get(0).id().task();
    attempts.forEach(
        attempt -> trackedAttempts.put(attempt.id(), trackedAttemptFor.apply(attempt)));
  }

  String name() {
    return name;
  }

  String task() {
    return task;
  }

  Collection<TrackedAttempt> trackedAttempts() {
    return trackedAttempts.values();
  }

  Optional<TrackedAttempt> find(AttemptId id) {
    return Optional.ofNullable(trackedAttempts.get(id));
  }

  Optional<TrackedAttempt> remove(AttemptId id) {
    return Optional.ofNullable(trackedAttempts.remove(id));
  }

  Optional<TrackedAttempt> removeFirst() {
    return trackedAttempts.keySet().stream().findFirst().flatMap(this::remove);
  }

  boolean hasCancelledAttempts() {
    return trackedAttempts.values().stream().anyMatch(TrackedAttempt::isDropped);
  }
}
