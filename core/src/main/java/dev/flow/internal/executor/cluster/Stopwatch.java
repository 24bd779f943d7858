package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.Pace;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Placement;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Adds up how long one worker's calls took, for their task's pace to hear of many at once. */
final class Stopwatch {
  private int calls;
  private long millis;

  void add(Placement start, Ending.Succeeded success) {
    calls++;
    millis += success.finished().toEpochMilli() - start.started().toEpochMilli();
  }

  /** Hands over what there is, to nobody if the task has no pace here. */
  void tell(Optional<Pace> pace) {
    if (calls > 0) {
      pace.ifPresent(listener -> listener.observe(calls, TimeUnit.MILLISECONDS.toNanos(millis)));
    }
    calls = 0;
    millis = 0;
  }
}
