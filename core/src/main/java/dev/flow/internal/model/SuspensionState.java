package dev.flow.internal.model;

import java.time.Instant;
import java.util.Optional;

/**
 * What ties the attempts at a call together across its suspensions.
 *
 * @param origin empty if the next attempt begins a try
 * @param round tells the rounds of a recurrent call apart
 * @param detours how often in a row it has resumed and made other calls than the one that it waited
 *     for
 */
public record SuspensionState(
    Optional<ResumeState> origin, int round, int detours, Optional<Suspension> suspension) {
  public static final SuspensionState FIRST = inRound(0);

  /** The last time that the call was suspended. */
  public record Suspension(Continuation next, Instant since) {}

  public static SuspensionState inRound(int round) {
    return new SuspensionState(Optional.empty(), round, 0, Optional.empty());
  }

  /** For the try after one that has failed. */
  public SuspensionState anew() {
    return inRound(round);
  }
}
