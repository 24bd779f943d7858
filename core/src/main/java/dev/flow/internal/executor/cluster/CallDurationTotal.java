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

  void add(Duration wall) {
    calls++;
    millis += wall.toMillis();
  }

  /** Passes the total to the sizer, if there is one, and resets the total either way. */
  void tell(Optional<BatchSizer> batchSizer) {
    if (calls > 0) {
      batchSizer.ifPresent(
          listener -> listener.observe(calls, TimeUnit.MILLISECONDS.toNanos(millis)));
    }
    calls = 0;
    millis = 0;
  }
}
