package dev.flow.internal.model;

import org.jspecify.annotations.Nullable;

/**
 * Identifies one attempt at a call. Attempts are numbered from 1, and the numbers continue across
 * retries.
 */
public record AttemptId(String task, int index, int number) {
  public CallId call() {
    return new CallId(task, index);
  }

  // equals and hashCode are explicit, since generated ones are slow without the optimizing
  // compiler.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof AttemptId id
        && index == id.index
        && number == id.number
        && task.equals(id.task);
  }

  @Override
  public int hashCode() {
    return (task.hashCode() * 31 + number) * 31 + index;
  }
}
