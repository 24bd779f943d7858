package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.BatchSizer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/**
 * Adds up the durations of one worker's calls, so that the task's {@link BatchSizer} gets many
 * calls as one measurement.
 */
final class CallDurationTotal {
  private int calls;
  private long millis;

  void add(Duration wallTime) {
    calls++;
    millis += wallTime.toMillis();
  }

  /** Passes the total to the sizer, if there is one, and resets the total either way. */
  void flushTo(Optional<BatchSizer> batchSizer) {
    if (calls > 0) {
      batchSizer.ifPresent(
          sizer -> sizer.recordDuration(calls, TimeUnit.MILLISECONDS.toNanos(millis)));
    }
    calls = 0;
    millis = 0;
  }
}
