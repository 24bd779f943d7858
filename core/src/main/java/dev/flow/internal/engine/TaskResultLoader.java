package dev.flow.internal.engine;

import dev.flow.internal.store.db.RunStateStore;
import dev.flow.internal.value.Value;

/**
 * Reads one task's results. The store decodes a thousand neighbouring calls to read one, which
 * suits a chain. A group or a join reads in any order, so for those the results are also kept in
 * memory, up to a limit.
 */
final class TaskResultLoader {
  private static final long MAX_KEPT_BYTES = 64 << 20;
  private static final int OVERHEAD_BYTES = 40;

  private final String task;
  private final RunStateStore store;
  private final SparseList<Value> kept = new SparseList<>();
  private long room;

  TaskResultLoader(String task, RunStateStore store) {
    this.task = task;
    this.store = store;
  }

  void keepInMemory() {
    room = MAX_KEPT_BYTES;
  }

  void add(int index, Value result) {
    if (room > result.size() + OVERHEAD_BYTES) {
      room -= result.size() + OVERHEAD_BYTES;
      kept.set(index, result);
    } else if (kept.get(index) != null) {
      // The call has made its freed files again.
      kept.set(index, result);
    }
  }

  /** The result of a call that has succeeded. */
  Value get(int index) {
    Value result = kept.get(index);
    return result == null ? store.valueOf(task, index) : result;
  }
}
