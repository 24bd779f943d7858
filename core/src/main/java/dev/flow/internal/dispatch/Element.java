package dev.flow.internal.dispatch;

import dev.flow.internal.value.Value;

/** What a fanned input has at one position. */
sealed interface Element {
  record Ready(Value value) implements Element {}

  /** The upstream call has not ended. */
  record Pending(Upstream upstream, int index) implements Element {}

  /** The upstream call did not succeed. */
  record Missing() implements Element {}

  /** The task that a pending element comes from. */
  interface Upstream {
    /** Runs the action once, when the call has ended. */
    void whenEnded(int index, Runnable action);
  }
}
