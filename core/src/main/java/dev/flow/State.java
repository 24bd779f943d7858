package dev.flow;

/** Where a task or a call stands. */
public enum State {
  /** Its inputs are not ready. */
  WAITING,
  /** It waits for an allocation. */
  QUEUED,
  /** It is executing. */
  RUNNING,
  /** It waits for other calls, a time or the outside, and holds no allocation. */
  SUSPENDED,
  /** It has a value. */
  SUCCEEDED,
  /** It has no attempts left. */
  FAILED,
  /** It was stopped before it could finish. */
  CANCELLED,
  /** Something that it needs did not succeed. */
  SKIPPED;

  /** Whether only a retry can change this state. */
  public boolean hasEnded() {
    return switch (this) {
      case WAITING, QUEUED, RUNNING, SUSPENDED -> false;
      case SUCCEEDED, FAILED, CANCELLED, SKIPPED -> true;
    };
  }
}
