package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.FirstExecutionId;
import dev.flow.internal.value.Digest;
import java.time.Instant;

/**
 * A summary of the results of the tasks that a task names in {@code after}.
 *
 * @param keys the sum of the results' cache keys
 * @param executions the sum of the results' {@linkplain AttemptOutcome.Succeeded#executionId
 *     execution ids}
 * @param lastFinished when the last of those executions ended
 */
public record AfterTaskResults(Digest keys, Digest executions, Instant lastFinished) {
  public static final AfterTaskResults NONE =
      new AfterTaskResults(Digest.ZERO, Digest.ZERO, Instant.EPOCH);

  public AfterTaskResults plus(AfterTaskResults other) {
    return new AfterTaskResults(
        keys.plus(other.keys),
        executions.plus(other.executions),
        lastFinished.isAfter(other.lastFinished) ? lastFinished : other.lastFinished);
  }

  public static AfterTaskResults of(AttemptOutcome.Succeeded result) {
    FirstExecutionId first = result.firstExecution();
    return new AfterTaskResults(first.key(), first.id(), first.finished());
  }
}
