package dev.flow.internal.provenance;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptRecord;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.model.software.SoftwareRecord;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareRecordFolder;
import dev.flow.internal.store.folder.SourceVersions;
import dev.flow.internal.value.Digest;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One attempt, as its worker's result file has it.
 *
 * @param run the run that made the attempt. If that was removed, its folder is in another run's
 *     archive.
 * @param end empty if the worker has not reported one. A success is without its value, unless that
 *     is small.
 */
public record RecordedAttempt(
    RunFolder run,
    Report.Started start,
    List<Report.CommandStarted> commandReports,
    List<ChildRequest.Start> childRequests,
    Optional<Report.Ended> end) {
  public AttemptRecord toAttemptRecord(AttemptId shownAs) {
    return new AttemptRecord(
        shownAs,
        start.start(),
        state(),
        end.flatMap(Report.Ended::logEnd),
        end.flatMap(Report.Ended::usage));
  }

  State state() {
    return end.map(ended -> ended.outcome().state()).orElse(State.RUNNING);
  }

  String host() {
    return start.start().host();
  }

  Instant started() {
    return start.start().started();
  }

  Duration duration() {
    return end.flatMap(Report.Ended::usage).map(ResourceUsage::wall).orElse(Duration.ZERO);
  }

  Optional<AttemptOutcome.Succeeded> success() {
    return end.map(Report.Ended::outcome)
        .filter(AttemptOutcome.Succeeded.class::isInstance)
        .map(AttemptOutcome.Succeeded.class::cast);
  }

  List<RecordedCommand> commands() {
    return commandReports.stream().flatMap(report -> report.command().stream()).toList();
  }

  /** False if the attempt started more commands than are recorded. */
  boolean hasAllCommands() {
    return commandReports.stream().allMatch(report -> report.command().isPresent());
  }

  List<Digest> softwareIds() {
    return success().map(result -> result.conditions().software().records()).orElse(List.of());
  }

  List<SoftwareItem> software() {
    return softwareIds().stream()
        .flatMap(id -> new SoftwareRecordFolder(run).find(id).stream())
        .flatMap(
            document -> StoredFormats.readRecord(SoftwareRecord.class, document).items().stream())
        .distinct()
        .toList();
  }

  /** A child run has the source of its parent. */
  Optional<StoredSourceArchive> source() {
    return Stream.iterate(
            Optional.of(run), Optional::isPresent, folder -> folder.flatMap(RunFolder::parent))
        .flatMap(Optional::stream)
        .flatMap(
            folder ->
                SourceVersions.of(folder)
                    .at(started())
                    .map(
                        version ->
                            new StoredSourceArchive(
                                version, folder.code().resolve(version.archive())))
                    .stream())
        .findFirst();
  }
}
