package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.BatchSizer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Adds up how long one worker's calls took, for their task's pace to hear of many at once. */
final class CallDurationTotal {
  private int calls;
  private long millis;

  void add(Duration wall) {
    calls++;
    millis += wall.toMillis();
  }

  /** Hands over what there is, to nobody if the task has no pace here. */
  void tell(Optional<BatchSizer> batchSizer) {
    if (calls > 0) {
      batchSizer.ifPresent(
          listener -> listener.observe(calls, TimeUnit.MILLISECONDS.toNanos(millis)));
    }
    calls = 0;
    millis = 0;
  }
}
