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
  private static final Duration SHORTEST = Duration.ofMillis(100);
  private static final Duration LONGEST = Duration.ofSeconds(2);
  private static final int PAUSE_PER_LOOK = 4;

  private long lastPauseBegan = System.nanoTime();

  @Override
  public Duration next(int pollCount, Duration lastPause) {
    long now = System.nanoTime();
    Duration look = Duration.ofNanos(now - lastPauseBegan).minus(lastPause);
    lastPauseBegan = now;
    return Collections.min(
        List.of(LONGEST, Collections.max(List.of(SHORTEST, look.multipliedBy(PAUSE_PER_LOOK)))));
  }
}
