package dev.flow.internal.engine;

import java.util.BitSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** The indices of one task that hold no call, and why. */
final class IndicesWithoutCall {
  private final IntPredicate isFilteredByLineage;
  private final BitSet filteredOut = new BitSet();
  private final BitSet unselected = new BitSet();
  // After a takeover: the indices without a stored call, until each has been looked into.
  private final BitSet unexplained = new BitSet();
  private boolean areAllUnexplainedGaps;

  /**
   * Creates a task's gaps.
   *
   * @param isFilteredByLineage works out from upstream whether a filter has left an index out
   */
  IndicesWithoutCall(IntPredicate isFilteredByLineage) {
    this.isFilteredByLineage = isFilteredByLineage;
  }

  void add(int index, boolean isFilteredOut) {
    (isFilteredOut ? filteredOut : unselected).set(index);
  }

  /**
   * Takes on a task that has ended. Gaps are not stored, so they are among the indices that have no
   * stored call.
   *
   * @param areAllCallsStored false if the task was stopped, and so has unreached calls as well
   */
  void restore(int indices, IntPredicate isStored, boolean areAllCallsStored) {
    IntStream.range(0, indices).filter(isStored.negate()).forEach(unexplained::set);
    areAllUnexplainedGaps = areAllCallsStored;
  }

  boolean isFilteredOut(int index) {
    explain(index);
    return filteredOut.get(index);
  }

  boolean isUnselected(int index) {
    explain(index);
    return unselected.get(index);
  }

  private void explain(int index) {
    if (unexplained.get(index)) {
      unexplained.clear(index);
      boolean isFilteredOut = isFilteredByLineage.test(index);
      if (isFilteredOut || areAllUnexplainedGaps) {
        add(index, isFilteredOut);
      }
    }
  }
}
