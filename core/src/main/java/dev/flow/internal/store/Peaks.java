package dev.flow.internal.store;

import java.time.Duration;

/**
 * The most that any attempt at a task has needed of each thing. Unlike sums, these are the same
 * however often news is heard.
 *
 * @param cpus the processors that an attempt kept busy on average; 0 if all were too short to tell
 */
public record Peaks(Duration queueWait, Usage usage, double cpus) {
  static final Peaks NONE = new Peaks(Duration.ZERO, Usage.NONE, 0);

  // Before that, a JVM's own start-up outweighs the task.
  private static final long SHORTEST_TELLING_MILLIS = 2000;

  Peaks withWait(Duration waited) {
    return waited.compareTo(queueWait) > 0 ? new Peaks(waited, usage, cpus) : this;
  }

  Peaks with(Usage more, boolean isFinal) {
    long millis = more.wall().toMillis();
    double busy =
        isFinal && millis >= SHORTEST_TELLING_MILLIS
            ? (double) more.cpu().toMillis() / (double) millis
            : 0;
    return new Peaks(queueWait, usage.max(more), Math.max(cpus, busy));
  }
}
