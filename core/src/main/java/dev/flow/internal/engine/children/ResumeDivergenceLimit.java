package dev.flow.internal.engine.children;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.value.Digest;
import java.util.HashSet;
import java.util.Set;

/**
 * Detects a call that requests different children each time that it is resumed, and so would never
 * get past its wait. An instance tracks the requests of one attempt.
 */
public final class ResumeDivergenceLimit {
  public static final int MAX_DIVERGENT_RESUMES = 3;

  public static final AttemptOutcome.Failed FAILURE =
      AttemptOutcome.Failed.of(
          Cause.REJECTED,
          ("it was resumed %d times, and each time made new calls in the place of the one that it had waited for."
                  + " A resumed task starts again from its top, so give its calls the same arguments each time:"
                  + " no clock, and no unseeded random number.")
              .formatted(MAX_DIVERGENT_RESUMES));

  private final Set<Digest> requestedChildren = new HashSet<>();
  private boolean madeNewCalls;

  /** Records that the attempt has requested a child. */
  void recordRequest(Digest child, boolean isNew) {
    requestedChildren.add(child);
    madeNewCalls |= isNew;
  }

  /**
   * Whether the attempt diverged: it created new children, and requested none of those that the
   * call had been suspended for.
   */
  boolean hasDiverged(SuspensionState suspensionState) {
    return madeNewCalls
        && suspensionState.suspension().isPresent()
        && suspensionState.suspension().get().next() instanceof Continuation.Resume resume
        && resume.awaited().stream().noneMatch(requestedChildren::contains);
  }
}
