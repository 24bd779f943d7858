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
  private static final long LONGEST_PAUSE_NANOS = Duration.ofSeconds(2).toNanos();
  // The interval between samples is the attempt's age divided by this, up to the maximum, but at
  // least this many times as long as a sample takes.
  private static final int PAUSE_FACTOR = 20;

  private long started;
  private long lastReading = System.nanoTime() - TICK_NANOS;
  private ProcessStats baseline = new ProcessStats(0, 0, 0);
  private long nextSample;
  private ResourceUsage seen = ResourceUsage.NONE;
  private ResourceUsage told = ResourceUsage.NONE;
  private boolean relaying;

  void start() {
    if (System.nanoTime() - lastReading >= TICK_NANOS) {
      rebase();
    }
    started = System.nanoTime();
    nextSample = started;
    seen = ResourceUsage.NONE;
    told = ResourceUsage.NONE;
    relaying = false;
  }

  /**
   * Records usage that was measured elsewhere, as by the ranks of a gang. From then on the
   * attempt's usage is the maximum of the relayed values.
   */
  void relay(ResourceUsage usage) {
    seen = relaying ? seen.max(usage) : usage;
    relaying = true;
  }

  /**
   * Takes a sample if one is due. Returns the usage so far if it has grown enough to be worth
   * reporting, in case the worker is killed.
   */
  Optional<ResourceUsage> pollInterval() {
    long now = System.nanoTime();
    if (now - started < POLL_INTERVAL.toNanos() || now - nextSample < 0) {
      return Optional.empty();
    }
    sample();
    nextSample =
        now
            + Math.max(
                Math.min((now - started) / PAUSE_FACTOR, LONGEST_PAUSE_NANOS),
                (System.nanoTime() - now) * PAUSE_FACTOR);
    if (!hasGrown(seen.peakBytes(), told.peakBytes())
        && !hasGrown(seen.wall().toSeconds(), told.wall().toSeconds())) {
      return Optional.empty();
    }
    told = seen;
    return Optional.of(seen);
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
      long together = children.stream().mapToLong(ProcessStats::residentBytes).sum();
      long alone = children.stream().mapToLong(ProcessStats::peakBytes).max().orElse(0);
      note(
          own.cpuTicks() + children.stream().mapToLong(ProcessStats::cpuTicks).sum(),
          Math.max(own.peakBytes(), own.residentBytes() + Math.max(together, alone)));
    }
    seen = new ResourceUsage(age(), seen.cpu(), seen.peakBytes());
  }

  ResourceUsage stop() {
    Duration wall = age();
    if (relaying) {
      return new ResourceUsage(wall, seen.cpu(), seen.peakBytes());
    } else if (wall.toNanos() < TICK_NANOS) {
      return new ResourceUsage(wall, Duration.ZERO, baseline.residentBytes());
    }
    ProcessStats own = ProcessStats.of(ProcessStats.SELF);
    note(own.cpuTicks(), own.peakBytes());
    rebase(own);
    return new ResourceUsage(wall, seen.cpu(), seen.peakBytes());
  }

  private void note(long cpuTicks, long peakBytes) {
    seen =
        seen.max(
            new ResourceUsage(
                Duration.ZERO,
                Duration.ofNanos(TICK_NANOS * (cpuTicks - baseline.cpuTicks())),
                peakBytes));
  }

  private void rebase() {
    rebase(ProcessStats.of(ProcessStats.SELF));
  }

  private void rebase(ProcessStats now) {
    baseline = now;
    ProcessStats.forgetPeak();
    lastReading = System.nanoTime();
  }

  private Duration age() {
    return Duration.ofNanos(System.nanoTime() - started);
  }

  private static boolean hasGrown(long now, long before) {
    return now > before + before / 10;
  }
}
