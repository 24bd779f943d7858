package dev.flow.internal.executor.scheduler;

import java.util.Optional;
import java.util.Set;

/** The result of submitting a job. */
public sealed interface SubmitResult {
  record Accepted(String jobId) implements SubmitResult {}

  /**
   * The scheduler accepted only some of an array's indices. The next submission will show why it
   * refused the others.
   */
  record Partial(String jobId, Set<Integer> refused) implements SubmitResult {}

  /** The scheduler refused the job, and retrying would not help. */
  record Rejected(String message) implements SubmitResult {}

  /** There are too many jobs in the queue. A smaller array may fit, or the same array later. */
  record Full(String message) implements SubmitResult {}

  /**
   * The submission seemed to fail. Retrying may help, but the job may have been accepted after all.
   */
  record Unsure(String message) implements SubmitResult {}

  /** The error message; empty if the scheduler accepted all or part of the job. */
  default Optional<String> errorMessage() {
    if (this instanceof Rejected rejected) {
      return Optional.of(rejected.message());
    } else if (this instanceof Full full) {
      return Optional.of(full.message());
    }
    return this instanceof Unsure unsure ? Optional.of(unsure.message()) : Optional.empty();
  }
}
