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

  /** The scheduler did not say that it accepted any of the job. */
  sealed interface Failure extends SubmitResult {
    String message();
  }

  /** The scheduler refused the job, and retrying would not help. */
  record Rejected(String message) implements Failure {}

  /**
   * There are too many jobs in the queue. A smaller array may fit, or the same array later.
   *
   * @param isShared whether other people's jobs count towards the limit
   * @param finalMessage what to tell the user if the limit turns out never to leave room
   */
  record Full(String message, boolean isShared, String finalMessage) implements Failure {}

  /** The scheduler takes no array of this size, and perhaps no array at all. */
  record ArrayTooLarge(String message) implements Failure {}

  /**
   * The scheduler is out of service, or its answer was lost. Retrying will help some time, but the
   * job may have been accepted after all.
   */
  record Unsure(String message) implements Failure {}

  /**
   * Flow does not know the error, which may or may not pass. The job may have been accepted.
   *
   * @param finalMessage what to tell the user if the error does not go away
   */
  record Unrecognized(String message, String finalMessage) implements Failure {}

  /** The error message; empty if the scheduler accepted all or part of the job. */
  default Optional<String> errorMessage() {
    return this instanceof Failure failure ? Optional.of(failure.message()) : Optional.empty();
  }
}
