package dev.flow.internal.executor.cluster;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Attempts of one task that a worker claims together, as far as they have not ended. */
final class AttemptBatch {
  private final String name;
  private final String task;
  private final Map<AttemptId, TrackedAttempt> tickets = new LinkedHashMap<>();

  AttemptBatch(String name, List<Attempt> attempts, Function<Attempt, TrackedAttempt> ticketFor) {
    this.name = name;
    this.task = attempts.get(0).id().task();
    attempts.forEach(attempt -> tickets.put(attempt.id(), ticketFor.apply(attempt)));
  }

  String name() {
    return name;
  }

  String task() {
    return task;
  }

  Collection<TrackedAttempt> tickets() {
    return tickets.values();
  }

  Optional<TrackedAttempt> find(AttemptId id) {
    return Optional.ofNullable(tickets.get(id));
  }

  Optional<TrackedAttempt> remove(AttemptId id) {
    return Optional.ofNullable(tickets.remove(id));
  }

  Optional<TrackedAttempt> removeFirst() {
    return tickets.keySet().stream().findFirst().flatMap(this::remove);
  }

  boolean isUnwanted() {
    return tickets.values().stream().anyMatch(TrackedAttempt::isDropped);
  }
}
