package dev.flow.internal.store;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;

/**
 * Tells whether files that another process keeps changing have stopped changing. It uses only this
 * process's clock, since hosts' clocks differ.
 */
public final class StallDetector {
  // A longer gap may have been an outage of the file system, which held up the other process too.
  private static final Duration MAX_COUNTED_GAP = Duration.ofSeconds(2);

  private final Duration timeout;
  private final LongSupplier nanoTime;
  private final Map<Path, Observation> observations = new ConcurrentHashMap<>();

  private record Observation(Object state, long atNanos, long unchangedNanos) {
    Observation followedBy(Observation next) {
      long gap = Math.min(next.atNanos - atNanos, MAX_COUNTED_GAP.toNanos());
      return state.equals(next.state)
          ? new Observation(state, next.atNanos, unchangedNanos + gap)
          : next;
    }
  }

  public StallDetector(Duration timeout, LongSupplier nanoTime) {
    this.timeout = timeout;
    this.nanoTime = nanoTime;
  }

  /** Records a file's state, and returns whether the file has had that state for the timeout. */
  public boolean hasStalled(Path file, Object state) {
    Observation now = new Observation(state, nanoTime.getAsLong(), 0);
    return requireNonNull(observations.merge(file, now, Observation::followedBy)).unchangedNanos()
        >= timeout.toNanos();
  }
}
