package dev.flow.internal.executor.scheduler;

import java.util.Comparator;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * What a scheduler says of its limits.
 *
 * @param largestArray the most indices in one array
 * @param mostJobs in the queue at once, if it names a figure
 */
public record QueueLimits(int largestArray, Optional<Integer> mostJobs) {
  /**
   * The smallest figure above zero that the pattern's first group finds. Schedulers write zero for
   * no limit.
   */
  public static Optional<Integer> figure(String pattern, String text) {
    return Pattern.compile(pattern, Pattern.MULTILINE)
        .matcher(text)
        .results()
        .map(match -> Integer.valueOf(match.group(1)))
        .filter(figure -> figure > 0)
        .min(Comparator.naturalOrder());
  }
}
