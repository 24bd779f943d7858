package dev.flow.internal.cache;

import dev.flow.internal.store.Ending;
import dev.flow.internal.value.Digest;
import java.time.Instant;

/**
 * The results of the tasks that a task only runs after.
 *
 * @param keys the sum of their keys
 * @param executions the sum of their {@linkplain Ending.Succeeded#execution executions}
 * @param latest when the last of those ended
 */
public record AfterTasks(Digest keys, Digest executions, Instant latest) {
  public static final AfterTasks NONE = new AfterTasks(Digest.ZERO, Digest.ZERO, Instant.EPOCH);

  public AfterTasks plus(AfterTasks other) {
    return new AfterTasks(
        keys.plus(other.keys),
        executions.plus(other.executions),
        latest.isAfter(other.latest) ? latest : other.latest);
  }

  public static AfterTasks of(Ending.Succeeded result) {
    return new AfterTasks(result.key(), result.execution(), result.finished());
  }
}
