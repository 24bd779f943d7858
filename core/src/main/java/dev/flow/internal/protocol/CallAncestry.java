package dev.flow.internal.protocol;

import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * Where an attempt stands among calls that make calls.
 *
 * @param id names the call if it is a child
 * @param root the call of the graph that it then descends from
 * @param depth 0 for a call of the graph
 * @param origin see {@code SuspensionState#origin}
 */
public record CallAncestry(
    Optional<Digest> id,
    Optional<CallId> root,
    int depth,
    Optional<ResumeState> origin,
    int round) {
  /** For a call of the graph that has never been suspended. */
  public static final CallAncestry NONE =
      new CallAncestry(Optional.empty(), Optional.empty(), 0, Optional.empty(), 0);

  public boolean isChild() {
    return depth > 0;
  }

  /**
   * What a child's result is filed under if it holds for this run only: an equal call may well give
   * another.
   */
  public static Digest ownKey(Digest key, Digest child) {
    return Digest.builder().add(key).add(child).build();
  }

  /** What a result of the call with this key is filed under. */
  public Digest keyFor(Digest key, ReuseScope reuse) {
    return reuse == ReuseScope.THIS_RUN && id.isPresent() ? ownKey(key, id.get()) : key;
  }
}
