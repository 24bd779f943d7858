package dev.flow.internal.worker.gang;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.worker.TelemetryBuffer;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;

/** Monitors one rank of a gang by polling the rank's files. */
final class RankMonitor {
  private final GangFolder folder;
  private final int rank;
  private final Consumer<ResourceUsage> usage;
  private final TelemetryBuffer telemetryBuffer;
  private final Optional<Duration> longestSilence;
  private long bytesRead;
  private long pulses;
  private long lastPulse;
  private Optional<AttemptOutcome> outcome = Optional.empty();
  private FileTime endedAt = FileTime.fromMillis(Long.MAX_VALUE);

  RankMonitor(
      GangFolder folder,
      int rank,
      Optional<Duration> longestSilence,
      Consumer<ResourceUsage> usage,
      TelemetryBuffer telemetryBuffer) {
    this.folder = folder;
    this.rank = rank;
    this.longestSilence = longestSilence;
    this.usage = usage;
    this.telemetryBuffer = telemetryBuffer;
  }

  Optional<AttemptOutcome.Succeeded> success() {
    return outcome
        .filter(AttemptOutcome.Succeeded.class::isInstance)
        .map(AttemptOutcome.Succeeded.class::cast);
  }

  Optional<AttemptOutcome.Failed> failure() {
    return outcome
        .filter(AttemptOutcome.Failed.class::isInstance)
        .map(AttemptOutcome.Failed.class::cast)
        .map(failure -> failure.withMessage("rank %d: %s".formatted(rank, failure.message())));
  }

  /** When the rank ended, by the file system's clock, which all ranks share. */
  FileTime endedAt() {
    return endedAt;
  }

  void update() {
    if (outcome.isPresent()) {
      return;
    }
    // Read the exit status first, so that a rank that has exited has already written its results.
    Optional<Integer> status =
        FileOperations.readNumber(folder.exit(rank)).filter(code -> code != 0);
    bytesRead = ReportCodec.readFile(folder.result(rank), bytesRead, this::accept);
    if (outcome.isEmpty() && status.isPresent()) {
      end(
          AttemptOutcome.Failed.of(Cause.EXIT, AttemptFailures.ofStatus(status.get())),
          folder.exit(rank));
    } else if (outcome.isEmpty() && longestSilence.filter(this::isSilentFor).isPresent()) {
      outcome = Optional.of(AttemptFailures.silence(longestSilence.get()));
    }
  }

  private void accept(Report report) {
    if (report instanceof Report.Used used) {
      usage.accept(used.usage());
    } else if (report instanceof Report.Noted noted) {
      telemetryBuffer.merge(rank, noted.update());
    } else if (report instanceof Report.Ended ended) {
      ended.usage().ifPresent(usage);
      end(ended.outcome(), folder.result(rank));
    }
  }

  private void end(AttemptOutcome how, Path evidence) {
    outcome = Optional.of(how);
    endedAt = FileTime.fromMillis(evidence.toFile().lastModified());
  }

  private boolean isSilentFor(Duration timeout) {
    // Opening the file makes a network file system refresh its cached size.
    try (FileChannel pulse = FileChannel.open(folder.pulse(rank))) {
      if (pulse.size() != pulses) {
        pulses = pulse.size();
        lastPulse = System.nanoTime();
      }
    } catch (IOException notYetThere) {
      return false;
    }
    return pulses > 0 && System.nanoTime() - lastPulse > timeout.toNanos();
  }
}
