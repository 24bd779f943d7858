package dev.flow.internal.engine.fanout;

import dev.flow.internal.value.Value;

/** The element at one position of a fanned input: a value that is ready, pending or missing. */
public sealed interface FanOutElement {
  record Ready(Value value) implements FanOutElement {}

  /** The upstream call has not ended. */
  record Pending(Upstream upstream, int index) implements FanOutElement {}

  /** The upstream call did not succeed. */
  record Missing() implements FanOutElement {}

  /** The task that a pending element comes from. */
  interface Upstream {
    /** Runs the action once, when the call with this index has ended. */
    void whenEnded(int index, Runnable action);
  }
}
