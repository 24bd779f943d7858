package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import java.time.Duration;
import java.util.List;

/** What is to become of a call whose attempt has ended without a result or a failure. */
public sealed interface Continuation {
  /** It starts again when one of these children has ended. */
  record Resume(List<Digest> awaited) implements Continuation {}

  /**
   * It starts again after a pause.
   *
   * @param newRound whether it has succeeded and is recurrent, and so starts afresh
   */
  record Rest(Duration pause, boolean newRound) implements Continuation {}

  /** Its result is that of a child. */
  record Delegate(Digest child, ReuseScope reuse) implements Continuation {}
}
