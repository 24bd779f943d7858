package dev.flow.internal.protocol;

import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * An attempt's position in the tree of callers and children, and the state that it resumes from.
 *
 * @param childId the child's id; empty for a call of the graph
 * @param root the call of the graph that the child descends from; empty for a call of the graph
 * @param depth 0 for a call of the graph
 * @param resumeState the state left by the suspended attempt that this attempt resumes, if any
 * @param round which repetition of a recurring call this is
 */
public record CallAncestry(
    Optional<Digest> childId,
    Optional<CallId> root,
    int depth,
    Optional<ResumeState> resumeState,
    int round) {
  /** For a call of the graph that has never been suspended. */
  public static final CallAncestry NONE =
      new CallAncestry(Optional.empty(), Optional.empty(), 0, Optional.empty(), 0);

  public boolean isChild() {
    return depth > 0;
  }

  /**
   * The key under which a child's result is stored if the result is valid for this run only. It
   * includes the child's id, because an equal call may give a different result.
   */
  public static Digest runScopedKey(Digest key, Digest child) {
    return Digest.builder().add(key).add(child).build();
  }

  /** The key under which to store this call's result, given its cache key and reuse scope. */
  public Digest storageKey(Digest key, ReuseScope reuse) {
    return reuse == ReuseScope.THIS_RUN && childId.isPresent()
        ? runScopedKey(key, childId.get())
        : key;
  }
}
