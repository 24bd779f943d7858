package dev.flow.internal.model;

/** Which later calls with the same key a result may stand in for. Stored by position. */
public enum ReuseScope {
  ANYWHERE,
  /** The result may depend on the call's position in its array. */
  SAME_INDEX,
  /**
   * Its key does not describe it: one of its files has a {@linkplain FileObservations.Problem
   * problem}, or its children dealt in other files.
   */
  NEVER,
  /** It rests on a child's result that other runs must get for themselves. */
  THIS_RUN,
  /** Both {@link #SAME_INDEX} and {@link #THIS_RUN}. */
  THIS_CALL,
  /**
   * The call left children to themselves, which nothing would start again if it were not executed.
   */
  UNWAITED;

  public static final int ANY_POSITION = -1;
  private static final int RUN_POSITION = -2;

  /**
   * For a call's own result, whatever its children have done.
   *
   * @param isShared whether its task lets other runs use it
   * @param isChild if so, a result that is not shared has a key of its own, and needs no index
   */
  public static ReuseScope ofCall(
      boolean hasFileProblem, boolean usedIndex, boolean isShared, boolean isChild) {
    if (hasFileProblem) {
      return NEVER;
    }
    return usedIndex || (!isShared && !isChild) ? SAME_INDEX : ANYWHERE;
  }

  /** For a result that also rests on a child's. The position of that child does not matter. */
  public ReuseScope restingOn(ReuseScope child) {
    if (!isKept() || !child.isKept()) {
      return this == UNWAITED || child.isKept() ? this : child;
    } else if (child.isShared() || !isShared()) {
      return this;
    }
    return this == ANYWHERE ? THIS_RUN : THIS_CALL;
  }

  /** Whether a retry of its run may use it. */
  public boolean isKept() {
    return this != NEVER && this != UNWAITED;
  }

  /** Whether other runs may. */
  public boolean isShared() {
    return this == ANYWHERE || this == SAME_INDEX;
  }

  /** The position that a result which is kept is filed under, beside its key. */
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
