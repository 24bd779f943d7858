package dev.flow;

/** The state of a run. */
public enum RunState {
  /**
   * A dispatcher is driving the run, or the run waits for {@code flow complete} or {@code flow
   * answer}, which will wake it.
   */
  RUNNING,
  /** The run is unfinished, and no dispatcher is driving it. {@code flow retry} takes it over. */
  STALLED,
  /** Every task that the run needs succeeded. */
  SUCCEEDED,
  /** A task that is not optional failed. */
  FAILED,
  /** The run was stopped on request. */
  CANCELLED;

  /** Whether the run is running or stalled. */
  public boolean isUnfinished() {
    return this == RUNNING || this == STALLED;
  }
}
