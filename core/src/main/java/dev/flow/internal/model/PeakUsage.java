package dev.flow.internal.model;

import java.time.Duration;

/**
 * The most that any attempt at a task has needed of each thing. Unlike sums, these are the same
 * however often news is heard.
 *
 * @param cpus the processors that an attempt kept busy on average; 0 if all were too short to tell
 */
public record PeakUsage(Duration queueWait, ResourceUsage usage, double cpus) {
  public static final PeakUsage NONE = new PeakUsage(Duration.ZERO, ResourceUsage.NONE, 0);

  // Before that, a JVM's own start-up outweighs the task.
  private static final long SHORTEST_TELLING_MILLIS = 2000;

  public PeakUsage withWait(Duration waited) {
    return waited.compareTo(queueWait) > 0 ? new PeakUsage(waited, usage, cpus) : this;
  }

  public PeakUsage with(ResourceUsage more, boolean isFinal) {
    long millis = more.wall().toMillis();
    double busy =
        isFinal && millis >= SHORTEST_TELLING_MILLIS
            ? (double) more.cpu().toMillis() / (double) millis
            : 0;
    return new PeakUsage(queueWait, usage.max(more), Math.max(cpus, busy));
  }
}
