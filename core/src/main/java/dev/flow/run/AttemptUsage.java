package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.store.AttemptRecord;
import dev.flow.internal.store.Usage;
import java.time.Duration;
import java.time.Instant;

/**
 * What one attempt has used, with the processes that it started. One that was killed has the
 * figures that were last seen, and zeros if there were none.
 *
 * @param attempt its number, from 1
 */
public record AttemptUsage(
    int index,
    int attempt,
    State state,
    String host,
    Instant started,
    Duration queueWait,
    Duration wall,
    Duration cpu,
    long peakBytes) {
  static AttemptUsage of(AttemptRecord attempt) {
    Usage used = attempt.usage().orElse(Usage.NONE);
    return new AttemptUsage(
        attempt.id().index(),
        attempt.id().number(),
        attempt.state(),
        attempt.placement().host(),
        attempt.placement().started(),
        attempt.placement().waited(),
        used.wall(),
        used.cpu(),
        used.peakBytes());
  }
}
