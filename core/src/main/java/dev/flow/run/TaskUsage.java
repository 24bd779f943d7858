package dev.flow.run;

import dev.flow.internal.model.PeakUsage;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.submit.ResourceSuggestions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What a task asked for, beside the most that any of its attempts has used. A gang's figures are
 * those of one rank.
 */
public final class TaskUsage {
  private final Resources requested;
  private final PeakUsage peaks;
  private final Map<String, String> suggested;
  private final List<AttemptUsage> attempts;

  TaskUsage(
      Resources requested,
      PeakUsage peaks,
      Map<String, String> suggested,
      List<AttemptUsage> attempts) {
    this.requested = requested;
    this.peaks = peaks;
    this.suggested = suggested;
    this.attempts = attempts;
  }

  /** What it asked for by option, spelled as in the settings. */
  public Map<String, String> requested() {
    return ResourceSuggestions.requested(requested);
  }

  /** The processors that it asked for. */
  public Optional<Integer> requestedCpus() {
    return requested.cpus();
  }

  /** The memory that it asked for. */
  public Optional<Long> requestedBytes() {
    return requested.mem().map(Memory::bytes);
  }

  /** Its time limit. */
  public Optional<Duration> requestedTime() {
    return requested.timeLimit();
  }

  /** The longest wait for an allocation. */
  public Duration queueWait() {
    return peaks.queueWait();
  }

  /** The time of the longest attempt. */
  public Duration wall() {
    return peaks.usage().wall();
  }

  /** The most processor time. */
  public Duration cpu() {
    return peaks.usage().cpu();
  }

  /** The most memory. */
  public long peakBytes() {
    return peaks.usage().peakBytes();
  }

  /** The processors that an attempt kept busy on average; empty if all were too short to tell. */
  public Optional<Double> busyCpus() {
    return Optional.of(peaks.cpus()).filter(cpus -> cpus > 0);
  }

  /** Values that would fit better, by option. */
  public Map<String, String> suggested() {
    return suggested;
  }

  /** The first attempts. */
  public List<AttemptUsage> attempts() {
    return attempts;
  }
}
