package dev.flow.internal.model;

import java.time.Instant;
import java.util.Optional;

/**
 * The state that a call keeps across its suspensions.
 *
 * @param origin empty if the next attempt starts fresh instead of resuming
 * @param round distinguishes the rounds of a recurrent call
 * @param divergentResumes how many times in a row the call has resumed and requested new children
 *     instead of the ones that it was waiting for
 */
public record SuspensionState(
    Optional<ResumeState> origin,
    int round,
    int divergentResumes,
    Optional<Suspension> suspension) {
  public static final SuspensionState FIRST = inRound(0);

  /** The call's most recent suspension. */
  public record Suspension(Continuation next, Instant since) {}

  public static SuspensionState inRound(int round) {
    return new SuspensionState(Optional.empty(), round, 0, Optional.empty());
  }

  /** Returns the state for a fresh start, in the same round, after a failed attempt. */
  public SuspensionState afterFailure() {
    return inRound(round);
  }
}
