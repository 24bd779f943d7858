package dev.flow.internal.executor;

import java.time.Instant;
import java.time.InstantSource;

/**
 * A clock for deadlines, which starts at the system time and does not jump when the system clock is
 * corrected.
 */
public final class MonotonicClock implements InstantSource {
  public static final InstantSource INSTANCE = new MonotonicClock();

  private final Instant start = Instant.now();
  private final long startNanos = System.nanoTime();

  private MonotonicClock() {}

  @Override
  public Instant instant() {
    return start.plusNanos(System.nanoTime() - startNanos);
  }
}
