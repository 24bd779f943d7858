package dev.flow.internal.model;

import java.time.Duration;

/**
 * The highest queue wait and resource usage of any attempt at a task. Unlike sums, maxima do not
 * change when a report arrives twice.
 *
 * @param cpus the highest average number of processors that an attempt kept busy; 0 if all attempts
 *     were too short to measure
 */
public record TaskPeakUsage(Duration queueWait, ResourceUsage usage, double cpus) {
  public static final TaskPeakUsage NONE = new TaskPeakUsage(Duration.ZERO, ResourceUsage.NONE, 0);

  // In a shorter attempt, the JVM's own start-up outweighs the task.
  private static final long MIN_CPU_SAMPLE_MILLIS = 2000;

  public TaskPeakUsage withWait(Duration waited) {
    return waited.compareTo(queueWait) > 0 ? new TaskPeakUsage(waited, usage, cpus) : this;
  }

  public TaskPeakUsage with(ResourceUsage attemptUsage, boolean isFinal) {
    long millis = attemptUsage.wall().toMillis();
    double averageCpus =
        isFinal && millis >= MIN_CPU_SAMPLE_MILLIS
            ? (double) attemptUsage.cpu().toMillis() / (double) millis
            : 0;
    return new TaskPeakUsage(queueWait, usage.max(attemptUsage), Math.max(cpus, averageCpus));
  }
}
