package dev.flow.internal.executor.scheduler;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Builds the job ids to pass to a cancel command. Each id costs the scheduler a request, so the
 * indices of an array are combined into ranges.
 */
public final class JobIdRanges {
  private JobIdRanges() {}

  /** Formats a range of an array's positions, both ends included. */
  public interface RangeFormat {
    String format(String jobId, int first, int last);
  }

  /**
   * Returns the ids, with pending allocations first. Otherwise they would start on the resources
   * that the cancelled running allocations free.
   */
  public static List<String> of(List<JobStatus> allocations, RangeFormat rangeFormat) {
    return Stream.of(true, false)
        .flatMap(
            pending ->
                idsOf(
                    allocations.stream()
                        .filter(jobStatus -> jobStatus.isPending() == pending)
                        .toList(),
                    rangeFormat))
        .toList();
  }

  private static Stream<String> idsOf(List<JobStatus> allocations, RangeFormat rangeFormat) {
    List<String> ids = new ArrayList<>();
    Map<String, BitSet> positions = new LinkedHashMap<>();
    for (JobStatus jobStatus : allocations) {
      jobStatus
          .position()
          .ifPresentOrElse(
              position ->
                  positions.computeIfAbsent(jobStatus.jobId(), first -> new BitSet()).set(position),
              () -> ids.add(jobStatus.jobId()));
    }
    positions.forEach(
        (job, set) -> {
          for (int from = set.nextSetBit(0);
              from >= 0;
              from = set.nextSetBit(set.nextClearBit(from))) {
            ids.add(rangeFormat.format(job, from, set.nextClearBit(from) - 1));
          }
        });
    return ids.stream();
  }

  /** Formats a range as {@code 3-5}, or as {@code 3} if it has one element. */
  public static String formatRange(int first, int last) {
    return first == last ? Integer.toString(first) : first + "-" + last;
  }
}
