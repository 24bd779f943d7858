package dev.flow.internal.executor.scheduler;

import java.util.Optional;
import java.util.Set;

/** What came of submitting a job. */
public sealed interface SubmitResult {
  record Accepted(String jobId) implements SubmitResult {}

  /** It took only some of an array's indices. The next try will tell why not the others. */
  record Partial(String jobId, Set<Integer> refused) implements SubmitResult {}

  /** Asking again would not help. */
  record Rejected(String message) implements SubmitResult {}

  /** There are too many jobs in the queue. A smaller one may fit, or the same one later. */
  record Full(String message) implements SubmitResult {}

  /** Asking again may help, unless the job was accepted after all. */
  record Unsure(String message) implements SubmitResult {}

  /** The scheduler's words, unless it accepted the job. */
  default Optional<String> objection() {
    if (this instanceof Rejected rejected) {
      return Optional.of(rejected.message());
    } else if (this instanceof Full full) {
      return Optional.of(full.message());
    }
    return this instanceof Unsure unsure ? Optional.of(unsure.message()) : Optional.empty();
  }
}
