package dev.flow.cli;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.awaitility.pollinterval.PollInterval;

/**
 * A poll interval that grows with the time that the last check took, so that an expensive check,
 * such as a command, leaves the processors to Flow.
 */
final class BackoffPolling implements PollInterval {
  private static final Duration MIN_PAUSE = Duration.ofMillis(100);
  private static final Duration MAX_PAUSE = Duration.ofSeconds(2);
  private static final int PAUSE_TO_CHECK_RATIO = 4;

  private long lastPauseStartNanos = System.nanoTime();

  @Override
  public Duration next(int pollCount, Duration lastPause) {
    long now = System.nanoTime();
    Duration checkDuration = Duration.ofNanos(now - lastPauseStartNanos).minus(lastPause);
    lastPauseStartNanos = now;
    return Collections.min(
        List.of(
            MAX_PAUSE,
            Collections.max(List.of(MIN_PAUSE, checkDuration.multipliedBy(PAUSE_TO_CHECK_RATIO)))));
  }
}
