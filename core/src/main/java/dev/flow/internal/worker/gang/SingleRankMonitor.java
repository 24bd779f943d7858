package dev.flow.internal.worker.gang;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.worker.telemetry.TelemetryBuffer;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;

/** Monitors one rank of a gang by polling the rank's files. */
final class SingleRankMonitor {
  private final GangFolder folder;
  private final int rank;
  private final Consumer<ResourceUsage> usageListener;
  private final Consumer<Report> commandListener;
  private final TelemetryBuffer telemetryBuffer;
  private final Optional<Duration> livenessTimeout;
  private long bytesRead;
  private long livenessFileSize;
  private long lastGrowthNanos;
  private Optional<AttemptOutcome> outcome = Optional.empty();
  private FileTime endedAt = FileTime.fromMillis(Long.MAX_VALUE);

  SingleRankMonitor(
      GangFolder folder,
      int rank,
      Optional<Duration> livenessTimeout,
      Consumer<ResourceUsage> usageListener,
      Consumer<Report> commandListener,
      TelemetryBuffer telemetryBuffer) {
    this.folder = folder;
    this.rank = rank;
    this.livenessTimeout = livenessTimeout;
    this.usageListener = usageListener;
    this.commandListener = commandListener;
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
        FileOperations.readNumber(folder.exitStatusFile(rank)).filter(code -> code != 0);
    bytesRead = ReportCodec.readFile(folder.resultFile(rank), bytesRead, this::handleReport);
    if (outcome.isEmpty() && status.isPresent()) {
      end(
          AttemptOutcome.Failed.of(Cause.EXIT, AttemptFailures.describeExitStatus(status.get())),
          folder.exitStatusFile(rank));
    } else if (outcome.isEmpty() && livenessTimeout.filter(this::isFrozenFor).isPresent()) {
      outcome = Optional.of(AttemptFailures.missedHeartbeat(livenessTimeout.get()));
    }
  }

  private void handleReport(Report report) {
    if (report instanceof Report.UsageMeasured measured) {
      usageListener.accept(measured.usage());
    } else if (report instanceof Report.TelemetryUpdated updated) {
      telemetryBuffer.merge(rank, updated.update());
    } else if (report instanceof Report.CommandStarted && rank == 0) {
      commandListener.accept(report);
    } else if (report instanceof Report.Ended ended) {
      ended.usage().ifPresent(usageListener);
      end(ended.outcome(), folder.resultFile(rank));
    }
  }

  private void end(AttemptOutcome rankOutcome, Path sourceFile) {
    outcome = Optional.of(rankOutcome);
    endedAt = FileTime.fromMillis(sourceFile.toFile().lastModified());
  }

  private boolean isFrozenFor(Duration timeout) {
    // Opening the file makes a network file system refresh its cached size.
    try (FileChannel livenessFile = FileChannel.open(folder.livenessFile(rank))) {
      if (livenessFile.size() != livenessFileSize) {
        livenessFileSize = livenessFile.size();
        lastGrowthNanos = System.nanoTime();
      }
    } catch (IOException notYetThere) {
      return false;
    }
    return livenessFileSize > 0 && System.nanoTime() - lastGrowthNanos > timeout.toNanos();
  }
}
