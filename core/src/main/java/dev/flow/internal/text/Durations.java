package dev.flow.internal.text;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses and formats durations such as {@code 500ms}, {@code 90s}, {@code 1h30m} and {@code 7d}.
 */
public final class Durations {
  private static final String NUMBER = "(\\d{1,9}(?:\\.\\d+)?)\\s*";
  private static final Pattern DURATION_PATTERN =
      Pattern.compile(
          "(?:#d\\s*)?(?:#h\\s*)?(?:#m(?:in)?\\s*)?(?:#s\\s*)?(?:#ms)?".replace("#", NUMBER),
          Pattern.CASE_INSENSITIVE);
  private static final List<String> UNIT_NAMES = List.of("d", "h", "m", "s", "ms");
  private static final List<Long> UNIT_MILLIS =
      List.of(86_400_000L, 3_600_000L, 60_000L, 1000L, 1L);

  /** The cap on durations: far beyond any real limit, yet its nanoseconds still fit in a long. */
  public static final Duration MAX_DURATION = Duration.ofDays(36_500);

  private Durations() {}

  public static Duration parse(String text) {
    return tryParse(text)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "\"%s\" is not a duration. Write one such as 90s, 20m, 1h30m or 7d."
                        .formatted(text)));
  }

  public static Duration parsePositive(String text) {
    Duration duration = parse(text);
    if (duration.isZero()) {
      throw new IllegalArgumentException("\"%s\" must be longer than zero.".formatted(text));
    }
    return duration;
  }

  public static Optional<Duration> tryParse(String text) {
    Matcher matcher = DURATION_PATTERN.matcher(text.strip());
    if (text.isBlank() || !matcher.matches()) {
      return Optional.empty();
    }
    double millis = 0;
    for (int unit = 0; unit < UNIT_MILLIS.size(); unit++) {
      String count = matcher.group(unit + 1);
      millis += count == null ? 0 : Double.parseDouble(count) * UNIT_MILLIS.get(unit);
    }
    return Optional.of(ofMillis(millis));
  }

  public static Duration ofMillis(double millis) {
    return Duration.ofMillis(Math.min(Math.round(millis), MAX_DURATION.toMillis()));
  }

  /**
   * Formats a duration with the largest units first, so that {@link #parse} reads it back exactly.
   */
  public static String format(Duration duration) {
    StringBuilder text = new StringBuilder();
    long rest = duration.toMillis();
    for (int unit = 0; unit < UNIT_MILLIS.size(); unit++) {
      if (rest >= UNIT_MILLIS.get(unit)) {
        text.append(rest / UNIT_MILLIS.get(unit)).append(UNIT_NAMES.get(unit));
        rest %= UNIT_MILLIS.get(unit);
      }
    }
    return text.isEmpty() ? "0s" : text.toString();
  }
}
