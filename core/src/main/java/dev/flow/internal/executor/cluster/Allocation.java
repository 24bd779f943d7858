package dev.flow.internal.executor.cluster;

import java.util.Optional;

/**
 * A line of the scheduler's queue.
 *
 * @param position empty if the line stands for a whole job, or for all the rest of an array
 * @param state in the scheduler's own words
 * @param delay why it is pending
 * @param exitStatus of its script, as a shell would give it
 */
public record Allocation(
    String jobName,
    String jobId,
    Optional<Integer> position,
    Phase phase,
    String state,
    Optional<String> delay,
    int exitStatus) {
  /** As much of a state as matters. One that Flow does not know counts as running. */
  public enum Phase {
    PENDING,
    RUNNING,
    ENDED
  }

  boolean isAlive() {
    return phase != Phase.ENDED;
  }
}
