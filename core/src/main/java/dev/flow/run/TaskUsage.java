package dev.flow.run;

import dev.flow.internal.model.TaskPeakUsage;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.submit.ResourceSuggestions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The resources that a task requested, and the most that any of its attempts has used. A gang's
 * figures are those of one rank.
 */
public final class TaskUsage {
  private final Resources requested;
  private final TaskPeakUsage peaks;
  private final Map<String, String> suggested;
  private final List<AttemptUsage> attempts;

  TaskUsage(
      Resources requested,
      TaskPeakUsage peaks,
      Map<String, String> suggested,
      List<AttemptUsage> attempts) {
    this.requested = requested;
    this.peaks = peaks;
    this.suggested = suggested;
    this.attempts = attempts;
  }

  /** The requested resources by option name, written as in the settings. */
  public Map<String, String> requested() {
    return ResourceSuggestions.requested(requested);
  }

  /** The number of CPUs that the task requested. */
  public Optional<Integer> requestedCpus() {
    return requested.cpus();
  }

  /** The memory that the task requested, in bytes. */
  public Optional<Long> requestedBytes() {
    return requested.mem().map(Memory::bytes);
  }

  /** The task's time limit. */
  public Optional<Duration> requestedTime() {
    return requested.timeLimit();
  }

  /** The longest wait for an allocation. */
  public Duration queueWait() {
    return peaks.queueWait();
  }

  /** The running time of the longest attempt. */
  public Duration wall() {
    return peaks.usage().wall();
  }

  /** The most CPU time that any attempt used. */
  public Duration cpu() {
    return peaks.usage().cpu();
  }

  /** The highest peak memory use of any attempt, in bytes. */
  public long peakBytes() {
    return peaks.usage().peakBytes();
  }

  /**
   * The highest average number of CPUs that an attempt kept busy. Empty if all attempts were too
   * short to measure.
   */
  public Optional<Double> busyCpus() {
    return Optional.of(peaks.cpus()).filter(cpus -> cpus > 0);
  }

  /** Suggested requests that would fit the usage better, by option name. */
  public Map<String, String> suggested() {
    return suggested;
  }

  /** The usage of the first attempts, up to the number passed to {@link Run#usage}. */
  public List<AttemptUsage> attempts() {
    return attempts;
  }
}
