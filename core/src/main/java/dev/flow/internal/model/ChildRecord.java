package dev.flow.internal.model;

import dev.flow.State;
import dev.flow.internal.value.Digest;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * Something that a running call has started.
 *
 * @param id is the same whenever its caller asks for it again
 * @param call where it stands among the calls of its task, if it is one
 * @param began when it was first asked for
 * @param lastBeat when the outside last showed that it is still at work on it
 */
public record ChildRecord(
    Digest id,
    ChildSpec spec,
    Optional<CallId> call,
    Descent descent,
    List<Tie> ties,
    Instant began,
    Instant lastBeat,
    Optional<End> end,
    boolean heeded,
    boolean spent) {
  /**
   * Where it comes from.
   *
   * @param root the call of the graph that it descends from
   */
  public record Descent(CallId root, int depth, Optional<String> group) {
    /** That of a child of the call which has this one. */
    public Descent below(ChildSpec spec) {
      return new Descent(
          root,
          depth + 1,
          spec instanceof ChildSpec.OfTask call ? call.group().or(() -> group) : group);
    }
  }

  /** A call that has asked for it, and what that has done since. */
  public record Tie(CallId caller, Hold hold) {}

  /** Stored by position. */
  public enum Hold {
    KEPT,
    /** The caller has succeeded without it. */
    FORSAKEN,
    RELEASED
  }

  /**
   * How it ended.
   *
   * @param order among all the children of the run
   * @param reuse of a result that rests on it
   * @param small whether its outcome can be sent to a caller that may not want it
   * @param outcome unless that is stored with its call
   */
  public record End(
      long order, State state, ReuseScope reuse, boolean small, Optional<CallOutcome> outcome) {}
}
