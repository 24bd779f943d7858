package dev.flow.internal.runtime;

import dev.flow.internal.settings.DispatchOptions;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * Limits how long a dispatcher runs. A process has no limit. A dispatch job exits when its time
 * limit is nearly reached, or when the run has been idle for too long.
 */
final class DispatcherTimeLimit {
  private static final Duration SHORTEST_MARGIN = Duration.ofSeconds(2);
  private static final Duration LONGEST_MARGIN = Duration.ofMinutes(5);
  private static final int MARGIN_DIVISOR = 10;

  private final long began = System.nanoTime();
  private final Optional<String> job;
  private final Optional<Duration> length;
  private final Optional<Duration> idle;
  private long lastNews = began;

  private DispatcherTimeLimit(
      Optional<String> job, Optional<Duration> length, Optional<Duration> idle) {
    this.job = job;
    this.length = length;
    this.idle = idle;
  }

  static DispatcherTimeLimit ofProcess() {
    return new DispatcherTimeLimit(Optional.empty(), Optional.empty(), Optional.empty());
  }

  static DispatcherTimeLimit ofJob(String token, DispatchOptions options) {
    return new DispatcherTimeLimit(
        Optional.of(token),
        options.resources().timeLimit().map(DispatcherTimeLimit::lessMargin),
        Optional.of(options.idle()));
  }

  private static Duration lessMargin(Duration time) {
    return time.minus(
        Collections.max(
            List.of(
                SHORTEST_MARGIN,
                Collections.min(List.of(LONGEST_MARGIN, time.dividedBy(MARGIN_DIVISOR))))));
  }

  /** The token of the dispatch job that this dispatcher runs in, or empty for a process. */
  Optional<String> job() {
    return job;
  }

  void noteNews() {
    lastNews = System.nanoTime();
  }

  boolean isOver() {
    return hasPassed(length, began);
  }

  boolean isIdle() {
    return hasPassed(idle, lastNews);
  }

  private static boolean hasPassed(Optional<Duration> time, long since) {
    return time.isPresent() && System.nanoTime() - since >= time.get().toNanos();
  }
}
