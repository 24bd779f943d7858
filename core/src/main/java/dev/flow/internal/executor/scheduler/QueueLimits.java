package dev.flow.internal.executor.scheduler;

import java.util.Comparator;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The limits that a scheduler reports.
 *
 * @param maxArraySize the maximum number of indices in one array
 * @param maxJobs the maximum number of jobs in the queue at once, if the scheduler reports it
 */
public record QueueLimits(int maxArraySize, Optional<Integer> maxJobs) {
  /**
   * Returns the smallest positive number that the pattern's first group matches. Schedulers write
   * zero for no limit.
   */
  public static Optional<Integer> parseLimit(String pattern, String text) {
    return Pattern.compile(pattern, Pattern.MULTILINE)
        .matcher(text)
        .results()
        .map(match -> Integer.valueOf(match.group(1)))
        .filter(limit -> limit > 0)
        .min(Comparator.naturalOrder());
  }
}
