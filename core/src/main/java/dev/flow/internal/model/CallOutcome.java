package dev.flow.internal.model;

import dev.flow.State;

/** How a call ended. */
public sealed interface CallOutcome permits AttemptOutcome, CallOutcome.Stopped {
  State state();

  /** The call was cancelled or skipped before it could finish. */
  record Stopped(State state) implements CallOutcome {
    public static final Stopped CANCELLED = new Stopped(State.CANCELLED);
    public static final Stopped SKIPPED = new Stopped(State.SKIPPED);
  }
}
