package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import java.time.Duration;
import java.util.List;

/** How a call continues after an attempt that ended with neither a result nor a failure. */
public sealed interface Continuation {
  /** The call starts again when one of these children has ended. */
  record Resume(List<Digest> awaited) implements Continuation {}

  /**
   * The call starts again after a pause.
   *
   * @param newRound whether the call is recurrent and has succeeded, so that it starts a fresh
   *     round
   */
  record Sleep(Duration pause, boolean newRound) implements Continuation {}

  /** The call takes the result of a child as its own. */
  record Delegate(Digest child, ReuseScope reuse) implements Continuation {}
}
