package dev.flow.run;

import dev.flow.State;
import java.time.Duration;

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
    Duration queueWait,
    Duration wall,
    Duration cpu,
    long peakBytes) {}
