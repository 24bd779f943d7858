package dev.flow.internal.model;

import java.time.Duration;

/**
 * The time and memory that an attempt has used, including the processes that it started.
 *
 * @param peakBytes the most memory that was resident at once; 0 if the system does not report it
 */
public record ResourceUsage(Duration wall, Duration cpu, long peakBytes) {
  public static final ResourceUsage NONE = new ResourceUsage(Duration.ZERO, Duration.ZERO, 0);

  /** The larger of each figure. */
  public ResourceUsage max(ResourceUsage other) {
    return new ResourceUsage(
        wall.compareTo(other.wall) >= 0 ? wall : other.wall,
        cpu.compareTo(other.cpu) >= 0 ? cpu : other.cpu,
        Math.max(peakBytes, other.peakBytes));
  }
}
