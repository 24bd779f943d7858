package dev.flow.internal.worker;

import dev.flow.internal.model.ResourceUsage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * Measures the time and memory that a worker's attempts use, one attempt after another. The kernel
 * counts CPU time in ticks, so it is queried at most once a tick, and shorter calls cost almost
 * nothing to measure. Child processes are sampled while a call runs.
 */
final class UsageMeter {
  static final Duration POLL_INTERVAL = Duration.ofMillis(100);

  private static final long TICK_NANOS = ProcessStats.TICK.toNanos();
  private static final long MAX_SAMPLE_INTERVAL_NANOS = Duration.ofSeconds(2).toNanos();
  // The interval between samples is the attempt's age divided by this, up to the maximum, but at
  // least this many times as long as a sample takes.
  private static final int SAMPLE_INTERVAL_FACTOR = 20;

  private long startNanos;
  private long baselineNanos = System.nanoTime() - TICK_NANOS;
  private ProcessStats baseline = new ProcessStats(0, 0, 0);
  private long nextSampleNanos;
  private ResourceUsage measured = ResourceUsage.NONE;
  private ResourceUsage lastReported = ResourceUsage.NONE;
  private boolean relaying;

  void start() {
    if (System.nanoTime() - baselineNanos >= TICK_NANOS) {
      resetBaseline();
    }
    startNanos = System.nanoTime();
    nextSampleNanos = startNanos;
    measured = ResourceUsage.NONE;
    lastReported = ResourceUsage.NONE;
    relaying = false;
  }

  /**
   * Records usage that was measured elsewhere, as by the ranks of a gang. From then on the
   * attempt's usage is the maximum of the relayed values.
   */
  void relay(ResourceUsage usage) {
    measured = relaying ? measured.max(usage) : usage;
    relaying = true;
  }

  /**
   * Takes a sample if one is due. Returns the usage so far if it has grown enough to be worth
   * reporting, in case the worker is killed.
   */
  Optional<ResourceUsage> sampleIfDue() {
    long now = System.nanoTime();
    if (now - startNanos < POLL_INTERVAL.toNanos() || now - nextSampleNanos < 0) {
      return Optional.empty();
    }
    sample();
    nextSampleNanos =
        now
            + Math.max(
                Math.min((now - startNanos) / SAMPLE_INTERVAL_FACTOR, MAX_SAMPLE_INTERVAL_NANOS),
                (System.nanoTime() - now) * SAMPLE_INTERVAL_FACTOR);
    if (!hasGrown(measured.peakBytes(), lastReported.peakBytes())
        && !hasGrown(measured.wall().toSeconds(), lastReported.wall().toSeconds())) {
      return Optional.empty();
    }
    lastReported = measured;
    return Optional.of(measured);
  }

  /**
   * Samples this process and its living descendants. Call this before killing them, or their usage
   * is lost.
   */
  void sample() {
    if (!relaying) {
      ProcessStats own = ProcessStats.of(ProcessStats.SELF);
      List<ProcessStats> children =
          ProcessHandle.current()
              .descendants()
              .map(child -> ProcessStats.of(Long.toString(child.pid())))
              .toList();
      long childrenResidentBytes = children.stream().mapToLong(ProcessStats::residentBytes).sum();
      long largestChildPeakBytes =
          children.stream().mapToLong(ProcessStats::peakBytes).max().orElse(0);
      recordSample(
          own.cpuTicks() + children.stream().mapToLong(ProcessStats::cpuTicks).sum(),
          Math.max(
              own.peakBytes(),
              own.residentBytes() + Math.max(childrenResidentBytes, largestChildPeakBytes)));
    }
    measured = new ResourceUsage(elapsed(), measured.cpu(), measured.peakBytes());
  }

  ResourceUsage stop() {
    Duration wall = elapsed();
    if (relaying) {
      return new ResourceUsage(wall, measured.cpu(), measured.peakBytes());
    } else if (wall.toNanos() < TICK_NANOS) {
      return new ResourceUsage(wall, Duration.ZERO, baseline.residentBytes());
    }
    ProcessStats own = ProcessStats.of(ProcessStats.SELF);
    recordSample(own.cpuTicks(), own.peakBytes());
    resetBaseline(own);
    return new ResourceUsage(wall, measured.cpu(), measured.peakBytes());
  }

  private void recordSample(long cpuTicks, long peakBytes) {
    measured =
        measured.max(
            new ResourceUsage(
                Duration.ZERO,
                Duration.ofNanos(TICK_NANOS * (cpuTicks - baseline.cpuTicks())),
                peakBytes));
  }

  private void resetBaseline() {
    resetBaseline(ProcessStats.of(ProcessStats.SELF));
  }

  private void resetBaseline(ProcessStats now) {
    baseline = now;
    ProcessStats.resetPeak();
    baselineNanos = System.nanoTime();
  }

  private Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  private static boolean hasGrown(long now, long before) {
    return now > before + before / 10;
  }
}
