package dev.flow.internal.store;

/** Which later calls with the same key a result may stand in for. */
public enum Reuse {
  ANYWHERE,
  /** The result may depend on the call's position in its array. */
  SAME_INDEX,
  /** An input changed under the call, so its key does not describe it. */
  NEVER;

  static final int ANY_POSITION = -1;

  /** The position that a result is filed under, beside its key. */
  int position(int index) {
    return this == ANYWHERE ? ANY_POSITION : index;
  }

  static Reuse atPosition(int position) {
    return position == ANY_POSITION ? ANYWHERE : SAME_INDEX;
  }
}
