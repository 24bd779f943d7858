package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * How long one attempt may take.
 *
 * @param duration empty for a task that asks for no limit at all
 */
public record TimeLimit(Optional<Duration> duration) {
  private static final Pattern SLURM_PATTERN =
      Pattern.compile("(?:(\\d{1,9})-)?(\\d{1,9})(?::(\\d{1,9}))?(?::(\\d{1,9}))?");
  private static final Set<String> NO_LIMIT = Set.of("unlimited", "infinite", "-1");

  /** Parses durations such as {@code 1h30m}, and Slurm's time formats as Slurm interprets them. */
  public static TimeLimit parse(String text) {
    if (NO_LIMIT.contains(text.strip().toLowerCase(Locale.ROOT))) {
      return new TimeLimit(Optional.empty());
    }
    Matcher slurm = SLURM_PATTERN.matcher(text.strip());
    if (slurm.matches()) {
      return new TimeLimit(Optional.of(slurmTime(slurm)).filter(limit -> !limit.isZero()));
    }
    return Durations.tryParse(text)
        .filter(limit -> !limit.isZero())
        .map(limit -> new TimeLimit(Optional.of(limit)))
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "\"%s\" is not a time limit. Write one such as 90s, 20m, 1h30m or 2-12:00:00."
                        .formatted(text)));
  }

  // The first number is minutes, or hours if days precede it or two more numbers follow.
  private static Duration slurmTime(Matcher matcher) {
    double unit = matcher.group(1) != null || matcher.group(4) != null ? 3600 : 60;
    double seconds = matcher.group(1) == null ? 0 : 86_400 * Double.parseDouble(matcher.group(1));
    for (int group = 2; group <= 4 && matcher.group(group) != null; group++) {
      seconds += unit * Double.parseDouble(matcher.group(group));
      unit /= 60;
    }
    return Durations.ofMillis(seconds * 1000);
  }

  TimeLimit times(double factor) {
    return new TimeLimit(duration.map(limit -> Durations.ofMillis(limit.toMillis() * factor)));
  }

  @Override
  public String toString() {
    return duration.map(Durations::format).orElse("unlimited");
  }
}
