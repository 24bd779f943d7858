package dev.flow.internal.engine.fanout;

import dev.flow.internal.value.Value;

/** What a fanned input has at one position. */
public sealed interface FanOutElement {
  record Ready(Value value) implements FanOutElement {}

  /** The upstream call has not ended. */
  record Pending(Upstream upstream, int index) implements FanOutElement {}

  /** The upstream call did not succeed. */
  record Missing() implements FanOutElement {}

  /** The task that a pending element comes from. */
  interface Upstream {
    /** Runs the action once, when the call has ended. */
    void whenEnded(int index, Runnable action);
  }
}
