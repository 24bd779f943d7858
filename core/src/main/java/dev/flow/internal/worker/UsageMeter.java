package dev.flow.internal.worker;

import dev.flow.internal.model.ResourceUsage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * Measures a worker's attempts, one after another. The system counts in ticks, so it is asked once
 * a tick at most, and calls that are shorter cost next to nothing. Child processes are sampled
 * while a call runs.
 */
final class UsageMeter {
  static final Duration POLL_INTERVAL = Duration.ofMillis(100);

  private static final long TICK_NANOS = ProcessStats.TICK.toNanos();
  private static final long LONGEST_PAUSE_NANOS = Duration.ofSeconds(2).toNanos();
  // The pause between samples is this share of the attempt's age, and this many times what one
  // costs.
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
   * From now on the attempt's figures are the largest that are relayed, as from the ranks of a
   * gang.
   */
  void relay(ResourceUsage usage) {
    seen = relaying ? seen.max(usage) : usage;
    relaying = true;
  }

  /**
   * The figures so far, if they have grown by enough to be worth recording in case the worker is
   * killed.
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

  /** Counts the processes that are alive now, which have to be seen before they are killed. */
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
