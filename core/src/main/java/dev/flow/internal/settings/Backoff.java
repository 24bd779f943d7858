package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.random.RandomGenerator;

/** The delay between attempts, which starts at {@code initial} and doubles up to {@code max}. */
public record Backoff(Duration first, Duration longest) {
  public static Backoff parse(String text) {
    int dots = text.indexOf("..");
    Duration first = Durations.parse(dots < 0 ? text : text.substring(0, dots));
    Duration longest = dots < 0 ? first : Durations.parse(text.substring(dots + 2));
    if (longest.compareTo(first) < 0) {
      throw new IllegalArgumentException(
          "\"%s\" runs backwards. Put the shorter pause first, as in 1s..1m.".formatted(text));
    }
    return new Backoff(first, longest);
  }

  /**
   * The delay before a retry, counted from 1. It is chosen at random between this doubling step and
   * the next, within the two bounds, so that calls which failed together do not all retry together.
   */
  public Duration before(int retry, RandomGenerator random) {
    double step = first.toMillis() * Math.pow(2, Math.min(retry - 1, 62));
    double high = Math.min(2 * step, (double) longest.toMillis());
    double low = Math.max(Math.min(step, high / 2), (double) first.toMillis());
    return Durations.ofMillis(low + (high - low) * random.nextDouble());
  }
}
