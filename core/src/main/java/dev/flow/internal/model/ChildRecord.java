package dev.flow.internal.model;

import dev.flow.State;
import dev.flow.internal.value.Digest;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * The stored record of a child: a call, timer, question, pending result or child run that a running
 * call has started.
 *
 * @param id stays the same whenever the caller requests this child again
 * @param call the child's task and index, if the child is a call
 * @param firstRequested when the child was first requested
 * @param lastHeartbeat when the last heartbeat arrived for a pending result
 * @param failureHandled whether some caller has handled the child's failure
 * @param mustRecreate whether the child has ended and must be created again if it is requested
 *     again
 */
public record ChildRecord(
    Digest id,
    ChildSpec spec,
    Optional<CallId> call,
    Ancestry ancestry,
    List<CallerLink> callerLinks,
    Instant firstRequested,
    Instant lastHeartbeat,
    Optional<End> end,
    boolean failureHandled,
    boolean mustRecreate) {
  /**
   * A child's position in the tree of calls.
   *
   * @param root the call in the workflow's graph that the child descends from
   */
  public record Ancestry(CallId root, int depth, Optional<String> group) {
    /** Returns the ancestry for a child of the call that has this ancestry. */
    public Ancestry forChild(ChildSpec spec) {
      return new Ancestry(
          root,
          depth + 1,
          spec instanceof ChildSpec.OfTask call ? call.group().or(() -> group) : group);
    }
  }

  /** Links a child to a call that has requested it. */
  public record CallerLink(CallId caller, LinkState state) {}

  /** Whether a caller still wants its child. Stored by position. */
  public enum LinkState {
    ATTACHED,
    /** The caller has succeeded without waiting for the child, which keeps running. */
    DETACHED,
    /** The caller no longer wants the child to finish. */
    RELEASED
  }

  /**
   * How a child ended.
   *
   * @param order the child's position in the order in which the run's children ended
   * @param reuse the widest scope in which a result that depends on this child may be reused
   * @param isOutcomeSmall whether the outcome is small enough to send to a caller that has not
   *     asked for it
   * @param outcome empty if the outcome is stored with the child's call
   */
  public record End(
      long order,
      State state,
      ReuseScope reuse,
      boolean isOutcomeSmall,
      Optional<CallOutcome> outcome) {}
}
