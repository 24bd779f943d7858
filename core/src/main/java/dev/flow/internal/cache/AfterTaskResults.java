package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.value.Digest;
import java.time.Instant;

/**
 * The results of the tasks that a task only runs after.
 *
 * @param keys the sum of their keys
 * @param executions the sum of their {@linkplain AttemptOutcome.Succeeded#execution executions}
 * @param latest when the last of those ended
 */
public record AfterTaskResults(Digest keys, Digest executions, Instant latest) {
  public static final AfterTaskResults NONE =
      new AfterTaskResults(Digest.ZERO, Digest.ZERO, Instant.EPOCH);

  public AfterTaskResults plus(AfterTaskResults other) {
    return new AfterTaskResults(
        keys.plus(other.keys),
        executions.plus(other.executions),
        latest.isAfter(other.latest) ? latest : other.latest);
  }

  public static AfterTaskResults of(AttemptOutcome.Succeeded result) {
    return new AfterTaskResults(result.key(), result.execution(), result.finished());
  }
}
