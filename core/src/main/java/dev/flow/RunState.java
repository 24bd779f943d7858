package dev.flow;

/** Where a run stands. */
public enum RunState {
  /** A dispatcher is driving it, or it waits for a completion or an answer, which will wake it. */
  RUNNING,
  /** It is unfinished and nothing is dispatching it; a retry takes it over. */
  STALLED,
  /** Every task that it needs succeeded. */
  SUCCEEDED,
  /** A task that is not optional failed. */
  FAILED,
  /** It was stopped on request. */
  CANCELLED;

  /** Whether it is running or stalled. */
  public boolean isUnfinished() {
    return this == RUNNING || this == STALLED;
  }
}
