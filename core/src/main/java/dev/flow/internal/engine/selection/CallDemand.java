package dev.flow.internal.engine.selection;

import dev.flow.internal.label.CallSelector;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.BitSet;
import java.util.List;
import java.util.Set;

/**
 * Decides which of one task's calls run under {@code run.only}: those that it selects, and those
 * that a downstream call asks for. Any other call is idle, until nothing else is left to do.
 */
public final class CallDemand {
  private final List<CallSelector> selected;
  private final Set<Selector> bound;
  private final BitSet requested = new BitSet();
  private final BitSet idle = new BitSet();
  private boolean areAllRequested;

  public enum Need {
    WANTED,
    /** Its labels, or its title, will tell. They are known once its arguments are. */
    UNKNOWN,
    /** Nothing has asked for it so far. */
    IDLE,
    /** Nothing can ask for it. */
    NEVER
  }

  /**
   * Creates the demand for a task.
   *
   * @param bound every call that can be needed matches one of these
   */
  CallDemand(List<CallSelector> selected, Set<Selector> bound) {
    this.selected = selected;
    this.bound = bound;
  }

  public Need needOf(int index, Labels labels) {
    boolean isUnknown = false;
    for (CallSelector selector : selected) {
      Selector.Match match = selector.test(index, labels);
      if (match == Selector.Match.YES) {

        return Need.WANTED;
      }
      isUnknown |= match == Selector.Match.UNKNOWN;
    }
    if (bound.stream().noneMatch(selector -> selector.mayMatch(labels))) {
      return Need.NEVER;
    } else if (areAllRequested || requested.get(index)) {
      return Need.WANTED;
    }
    return isUnknown ? Need.UNKNOWN : Need.IDLE;
  }

  public boolean isSelected(int index, Labels labels) {
    return selected.stream()
        .anyMatch(selector -> selector.test(index, labels) == Selector.Match.YES);
  }

  public void requestAll() {
    areAllRequested = true;
  }

  /** Returns whether the call was idle, and so has to be looked at again. */
  public boolean request(int index) {
    requested.set(index);
    boolean wasIdle = idle.get(index);
    idle.clear(index);
    return wasIdle;
  }

  public void setIdle(int index) {
    idle.set(index);
  }

  public int idleCount() {
    return idle.cardinality();
  }

  /** Returns the idle calls, which can no longer be requested. */
  public int[] takeIdle() {
    int[] indices = idle.stream().toArray();
    idle.clear();
    return indices;
  }
}
