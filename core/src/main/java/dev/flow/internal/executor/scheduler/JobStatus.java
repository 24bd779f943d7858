package dev.flow.internal.executor.scheduler;

import java.util.Optional;

/**
 * The status that a scheduler reports for one job, or for one index of an array.
 *
 * @param jobId the same for all the indices of an array, where the scheduler has arrays
 * @param position the index, counted from 0; empty if the status covers a whole job, or all the
 *     remaining indices of an array
 */
public record JobStatus(String jobName, String jobId, Optional<Integer> position, Phase phase) {
  /** The scheduler's job state, reduced to what Flow needs. An unknown state counts as running. */
  public sealed interface Phase {}

  /**
   * The job has not started.
   *
   * @param reason empty if the job is just waiting its turn
   * @param needsIntervention whether the job will wait until somebody steps in
   */
  public record Pending(Optional<String> reason, boolean needsIntervention) implements Phase {
    public static final Pending WITHOUT_REASON = new Pending(Optional.empty(), false);

    public static Pending because(String reason, boolean needsIntervention) {
      return new Pending(Optional.of(reason), needsIntervention);
    }

    public Optional<String> delayReason() {
      return needsIntervention
          ? reason.map("%s, which will not clear by itself"::formatted)
          : reason;
    }
  }

  public record Running() implements Phase {}

  /**
   * The job has ended.
   *
   * @param terminationReason present if the scheduler ended the job
   * @param exitStatus the script's exit status, as a shell would give it
   */
  public record Ended(Optional<TerminationReason> terminationReason, int exitStatus)
      implements Phase {}

  /**
   * The job could not be launched and never will be, but stays in the queue until it is cancelled.
   */
  public record Stuck() implements Phase {}

  public JobStatus withJobId(String id) {
    return new JobStatus(jobName, id, position, phase);
  }

  public boolean isPending() {
    return phase instanceof Pending;
  }

  /** Whether the job is pending, and will stay so until somebody steps in. */
  public boolean isHeld() {
    return phase instanceof Pending pending && pending.needsIntervention();
  }

  public boolean isAlive() {
    return phase instanceof Pending || phase instanceof Running;
  }

  public boolean isInQueue() {
    return !(phase instanceof Ended);
  }

  public Optional<String> delayReason() {
    return phase instanceof Pending pending ? pending.delayReason() : Optional.empty();
  }

  /**
   * How the job ended; empty while it is pending or running. A stuck job counts as not launched.
   */
  public Optional<Ended> asEnded() {
    if (phase instanceof Stuck) {
      return Optional.of(new Ended(Optional.of(TerminationReason.NOT_LAUNCHED), 0));
    }
    return phase instanceof Ended ended ? Optional.of(ended) : Optional.empty();
  }
}
