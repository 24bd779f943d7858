package dev.flow.internal.engine.files;

import java.util.ArrayDeque;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.function.Supplier;

/**
 * One task's need for one file. It is over once all the calls that take the file have succeeded.
 */
final class TaskFileClaim {
  private final Queue<Supplier<OptionalLong>> uncounted = new ArrayDeque<>(1);
  private boolean isUnbounded;
  private long remainingUses;

  /** Expects further uses. Their number is empty while it is not known yet. */
  void expect(Supplier<OptionalLong> uses) {
    if (!isUnbounded) {
      uncounted.add(uses);
    }
  }

  /** Keeps the claim until its task has ended. */
  void expectAnyNumber() {
    isUnbounded = true;
    uncounted.clear();
  }

  void countUse() {
    remainingUses--;
  }

  boolean isOver() {
    while (!uncounted.isEmpty()) {
      OptionalLong uses = uncounted.element().get();
      if (uses.isEmpty()) {
        return false;
      }
      remainingUses += uses.getAsLong();
      uncounted.remove();
    }
    return !isUnbounded && remainingUses <= 0;
  }
}
