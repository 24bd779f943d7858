package dev.flow.internal.model;

/** Which later calls with the same key may reuse a result. Stored by position. */
public enum ReuseScope {
  ANYWHERE,
  /** The result may depend on the call's position in its array. */
  SAME_INDEX,
  /**
   * The key does not fully describe the result: one of the call's files has a {@linkplain
   * FileProblemsAndWrites.Problem problem}, or its children took or returned files that the key
   * does not cover.
   */
  NEVER,
  /** The result depends on a child's result that other runs may not reuse. */
  THIS_RUN,
  /** Both {@link #SAME_INDEX} and {@link #THIS_RUN}. */
  THIS_CALL,
  /**
   * The call returned without waiting for all its children. If its result were reused, nothing
   * would start those children again.
   */
  UNWAITED;

  public static final int ANY_POSITION = -1;
  private static final int RUN_POSITION = -2;

  /**
   * Returns the scope of a call's own result, without regard to its children.
   *
   * @param isShared whether the task lets other runs use its results
   * @param isChild whether the call is a child. A child's unshared result has a key of its own, so
   *     it need not be tied to an index.
   */
  public static ReuseScope ofCall(
      boolean hasFileProblem, boolean usedIndex, boolean isShared, boolean isChild) {
    if (hasFileProblem) {
      return NEVER;
    }
    return usedIndex || (!isShared && !isChild) ? SAME_INDEX : ANYWHERE;
  }

  /**
   * Narrows this scope for a result that also depends on a child's result. The child's index does
   * not matter.
   */
  public ReuseScope narrowedByChild(ReuseScope child) {
    if (!isReusableOnRetry() || !child.isReusableOnRetry()) {
      return this == UNWAITED || child.isReusableOnRetry() ? this : child;
    } else if (child.isShared() || !isShared()) {
      return this;
    }
    return this == ANYWHERE ? THIS_RUN : THIS_CALL;
  }

  /** Whether a retry of the same run may reuse the result. */
  public boolean isReusableOnRetry() {
    return this != NEVER && this != UNWAITED;
  }

  /** Whether other runs may reuse the result. */
  public boolean isShared() {
    return this == ANYWHERE || this == SAME_INDEX;
  }

  /**
   * Encodes this scope and a call's index as the {@code position} column, which together with the
   * key identifies a stored result. The scope must be {@linkplain #isReusableOnRetry reusable on a
   * retry}.
   */
  public int position(int index) {
    return switch (this) {
      case ANYWHERE -> ANY_POSITION;
      case SAME_INDEX -> index;
      case THIS_RUN -> RUN_POSITION;
      case THIS_CALL -> RUN_POSITION - 1 - index;
      case NEVER, UNWAITED -> throw new IllegalStateException(this + " is not filed");
    };
  }

  public static ReuseScope atPosition(int position) {
    if (position == ANY_POSITION || position == RUN_POSITION) {
      return position == ANY_POSITION ? ANYWHERE : THIS_RUN;
    }
    return position >= 0 ? SAME_INDEX : THIS_CALL;
  }
}
