package dev.flow.internal.model;

/**
 * How a dispatcher finds its run.
 *
 * @param planEpoch the epoch of the lease under which the present plan was written
 */
public record DispatcherStart(Kind kind, int planEpoch) {
  /** What came before it. */
  public enum Kind {
    SUBMIT,
    /** A person asked for a retry, which checks every success again and forgives every failure. */
    RETRY,
    /** Another dispatcher of the same plan died or left. What that one decided stands. */
    TAKEOVER
  }

  public boolean isTakeover() {
    return kind == Kind.TAKEOVER;
  }
}
