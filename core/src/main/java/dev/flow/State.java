package dev.flow;

/** The state of a task or a call. */
public enum State {
  /** Waiting for its inputs to be ready. */
  WAITING,
  /** Waiting for an allocation. */
  QUEUED,
  /** Executing in a worker. */
  RUNNING,
  /**
   * Waiting for other calls, a point in time, a person or an external system, without holding an
   * allocation.
   */
  SUSPENDED,
  /** Finished with a result. */
  SUCCEEDED,
  /** Failed, with no attempts left. */
  FAILED,
  /** Stopped before it could finish. */
  CANCELLED,
  /** Not run, because a task or a call that it needs did not succeed. */
  SKIPPED;

  /** Whether only a retry can change this state. */
  public boolean hasEnded() {
    return switch (this) {
      case WAITING, QUEUED, RUNNING, SUSPENDED -> false;
      case SUCCEEDED, FAILED, CANCELLED, SKIPPED -> true;
    };
  }
}
