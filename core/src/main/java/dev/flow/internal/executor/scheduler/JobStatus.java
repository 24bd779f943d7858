package dev.flow.internal.executor.scheduler;

import java.util.Optional;

/**
 * What a scheduler says of one job, or of one index of an array.
 *
 * @param jobId the same for all the indices of an array, where the scheduler has arrays
 * @param position from 0; empty if it stands for a whole job, or for all the rest of an array
 */
public record JobStatus(String jobName, String jobId, Optional<Integer> position, Phase phase) {
  /** As much of a state as matters. One that Flow does not know counts as running. */
  public sealed interface Phase {}

  /**
   * It has not started.
   *
   * @param delay why not, unless it is just waiting its turn
   */
  public record Pending(Optional<String> delay) implements Phase {
    public static final Pending IN_TURN = new Pending(Optional.empty());

    public static Pending because(String reason, boolean needsAPerson) {
      return new Pending(
          Optional.of(needsAPerson ? reason + ", which will not clear by itself" : reason));
    }
  }

  public record Running() implements Phase {}

  /**
   * It is over.
   *
   * @param terminationReason present if that was the scheduler's doing
   * @param exitStatus of its script, as a shell would give it
   */
  public record Ended(Optional<TerminationReason> terminationReason, int exitStatus)
      implements Phase {}

  /** It could not be launched and never will be, but stays in the queue until it is cancelled. */
  public record Stuck() implements Phase {}

  public boolean isPending() {
    return phase instanceof Pending;
  }

  public boolean isAlive() {
    return phase instanceof Pending || phase instanceof Running;
  }

  public boolean isInQueue() {
    return !(phase instanceof Ended);
  }

  public Optional<String> delay() {
    return phase instanceof Pending pending ? pending.delay() : Optional.empty();
  }

  /** Empty while it is alive. */
  public Optional<Ended> ending() {
    if (phase instanceof Stuck) {
      return Optional.of(new Ended(Optional.of(TerminationReason.NOT_LAUNCHED), 0));
    }
    return phase instanceof Ended ended ? Optional.of(ended) : Optional.empty();
  }
}
