package dev.flow.internal.model;

/**
 * Why a dispatcher is starting on its run.
 *
 * @param planEpoch the epoch of the lease under which the current plan was written
 */
public record DispatcherStartReason(Kind kind, int planEpoch) {
  /** The action that led to the start. */
  public enum Kind {
    SUBMIT,
    /** A user asked for a retry, which checks every success again and resets every failure. */
    RETRY,
    /** Another dispatcher of the same plan died or exited. Its decisions remain valid. */
    TAKEOVER
  }

  public boolean isTakeover() {
    return kind == Kind.TAKEOVER;
  }
}
