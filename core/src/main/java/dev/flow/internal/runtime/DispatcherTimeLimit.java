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
  private static final Duration MIN_MARGIN = Duration.ofSeconds(2);
  private static final Duration MAX_MARGIN = Duration.ofMinutes(5);
  private static final int MARGIN_DIVISOR = 10;

  private final long startNanos = System.nanoTime();
  private final Optional<String> jobToken;
  private final Optional<Duration> maxDuration;
  private final Optional<Duration> idleTimeout;
  private long lastActivityNanos = startNanos;

  private DispatcherTimeLimit(
      Optional<String> jobToken, Optional<Duration> maxDuration, Optional<Duration> idleTimeout) {
    this.jobToken = jobToken;
    this.maxDuration = maxDuration;
    this.idleTimeout = idleTimeout;
  }

  static DispatcherTimeLimit ofProcess() {
    return new DispatcherTimeLimit(Optional.empty(), Optional.empty(), Optional.empty());
  }

  static DispatcherTimeLimit ofJob(String token, DispatchOptions options) {
    return new DispatcherTimeLimit(
        Optional.of(token),
        options.resources().timeLimit().map(DispatcherTimeLimit::minusMargin),
        Optional.of(options.idleTimeout()));
  }

  private static Duration minusMargin(Duration time) {
    return time.minus(
        Collections.max(
            List.of(
                MIN_MARGIN, Collections.min(List.of(MAX_MARGIN, time.dividedBy(MARGIN_DIVISOR))))));
  }

  /** The token of the dispatch job that this dispatcher runs in, or empty for a process. */
  Optional<String> jobToken() {
    return jobToken;
  }

  void recordActivity() {
    lastActivityNanos = System.nanoTime();
  }

  boolean isExpired() {
    return hasPassed(maxDuration, startNanos);
  }

  boolean isInLastThird() {
    return hasPassed(maxDuration.map(time -> time.minus(time.dividedBy(3))), startNanos);
  }

  boolean isIdle() {
    return hasPassed(idleTimeout, lastActivityNanos);
  }

  private static boolean hasPassed(Optional<Duration> time, long sinceNanos) {
    return time.isPresent() && System.nanoTime() - sinceNanos >= time.get().toNanos();
  }
}
