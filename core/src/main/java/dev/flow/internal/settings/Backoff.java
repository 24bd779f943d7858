package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.random.RandomGenerator;

/** The delay between attempts, which starts at {@code initial} and doubles up to {@code max}. */
public record Backoff(Duration initial, Duration max) {
  public static Backoff parse(String text) {
    int dots = text.indexOf("..");
    Duration initial = Durations.parse(dots < 0 ? text : text.substring(0, dots));
    Duration max = dots < 0 ? initial : Durations.parse(text.substring(dots + 2));
    if (max.compareTo(initial) < 0) {
      throw new IllegalArgumentException(
          "\"%s\" runs backwards. Put the shorter pause first, as in 1s..1m.".formatted(text));
    }
    return new Backoff(initial, max);
  }

  /**
   * The delay before a retry, counted from 1. It is chosen at random between this doubling step and
   * the next, within the two bounds, so that calls which failed together do not all retry together.
   */
  public Duration delayBeforeRetry(int retry, RandomGenerator random) {
    double step = initial.toMillis() * Math.pow(2, Math.min(retry - 1, 62));
    double high = Math.min(2 * step, (double) max.toMillis());
    double low = Math.max(Math.min(step, high / 2), (double) initial.toMillis());
    return Durations.ofMillis(low + (high - low) * random.nextDouble());
  }
}
