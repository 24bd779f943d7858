package dev.flow.internal.provenance;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.RunId;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.FrameWriter;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareRecordFolder;
import dev.flow.internal.store.folder.SourceVersions;
import dev.flow.internal.text.DebugLog;
import dev.flow.spi.Task;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Copies the executions behind a run's cached results out of the runs that {@code flow gc} is about
 * to remove. A copy has the layout of a run's folder, with only the reports, logs, software and
 * source of those executions, so that it is read like any other.
 */
public final class ExecutionArchive {
  private ExecutionArchive() {}

  static List<RunFolder> runsIn(RunFolder run) {
    Path state = run.archive().resolve(RunFolder.STATE_FOLDER);
    return Files.isReadable(state)
        ? FileOperations.list(state).stream()
            .map(root -> new RunFolder(run.archive(), new RunId(FileOperations.name(root))))
            .toList()
        : List.of();
  }

  /**
   * Copies what a run needs.
   *
   * @param removed looks only in the runs that are to be removed
   */
  public static void keepFor(RunFolder run, RunReader reader, ExecutionFinder removed) {
    Map<RunId, Map<Report.Started, RecordedAttempt>> needed = new HashMap<>();
    for (TaskRecord task : reader.entry(run).tasks()) {
      reader.forEachSuccess(
          task.name(),
          result -> {
            AttemptOutcome.Succeeded success = result.success();
            Stream.concat(
                    removed.latestOf(task.name(), success).stream(),
                    success.origin().flatMap(first -> removed.find(task.name(), first)).stream())
                .forEach(
                    execution ->
                        needed
                            .computeIfAbsent(execution.run().id(), first -> new LinkedHashMap<>())
                            .put(execution.start(), execution));
          });
    }
    needed.forEach((id, executions) -> copy(executions.values(), new RunFolder(run.archive(), id)));
  }

  /**
   * The runs that executed this run's cached callers with programs. Only such a run's database says
   * which calls they made.
   */
  public static Set<RunFolder> runsWithChildrenOf(RunFolder run, ExecutionFinder removed) {
    Set<RunFolder> runs = new HashSet<>();
    try (RunReader reader = RunReader.open(run)) {
      for (Task task : reader.run().plan().graph().tasks()) {
        if (!task.calling().callees().isEmpty()) {
          reader.forEachSuccess(
              task.name(),
              result ->
                  Optional.of(result.success())
                      .filter(success -> !success.conditions().software().isEmpty())
                      .flatMap(success -> removed.latestOf(task.name(), success))
                      .ifPresent(execution -> runs.add(execution.run())));
        }
      }
    } catch (StoreException unreadable) {
      DebugLog.log("cannot tell what run %s needs: %s", run.id(), unreadable);
    }
    return runs;
  }

  private static void copy(Collection<RecordedAttempt> executions, RunFolder to) {
    List.of(to.results(), to.logs(), to.code()).forEach(FileOperations::createFolders);
    String allocation = "archived-" + FileOperations.list(to.results()).size();
    FrameWriter reports = new FrameWriter();
    FileOperations.writeAtomically(
        to.log(allocation),
        log -> {
          long offset = 0;
          for (RecordedAttempt execution : executions) {
            long length = copyLog(execution, log);
            encode(execution, allocation, offset, offset + length, reports);
            offset += length;
          }
        });
    executions.stream()
        .flatMap(
            execution -> execution.softwareIds().stream().map(id -> Map.entry(execution.run(), id)))
        .distinct()
        .forEach(
            each ->
                new SoftwareRecordFolder(each.getKey())
                    .find(each.getValue())
                    .ifPresent(new SoftwareRecordFolder(to)::save));
    executions.stream().map(RecordedAttempt::run).distinct().forEach(from -> copySources(from, to));
    // Last, since it is what makes the executions known.
    FileOperations.writeAtomically(to.result(allocation), reports::copyTo);
  }

  private static long copyLog(RecordedAttempt execution, OutputStream to) throws IOException {
    long start = execution.start().start().logStart();
    long length = execution.end().flatMap(Report.Ended::logEnd).orElse(start) - start;
    Path file = execution.run().log(execution.start().start().allocation());
    if (length <= 0 || Files.notExists(file)) {
      return 0;
    }
    try (FileChannel from = FileChannel.open(file)) {
      long available = Math.max(0, Math.min(length, from.size() - start));
      for (long copied = 0; copied < available; ) {
        copied += from.transferTo(start + copied, available - copied, Channels.newChannel(to));
      }
      return available;
    }
  }

  private static void encode(
      RecordedAttempt execution, String allocation, long logStart, long logEnd, FrameWriter out) {
    AttemptStart start = execution.start().start();
    Report.Ended ended = execution.end().orElseThrow();
    ReportCodec.encode(
        new Report.Started(
            ended.id(),
            new AttemptStart(allocation, start.host(), start.started(), start.waited(), logStart)),
        out);
    execution.commandReports().forEach(report -> ReportCodec.encode(report, out));
    ReportCodec.encode(
        new Report.Ended(ended.id(), ended.outcome(), Optional.of(logEnd), ended.usage()), out);
  }

  private static void copySources(RunFolder from, RunFolder to) {
    for (SourceVersions.Version version : SourceVersions.of(from).versions()) {
      Path archive = from.code().resolve(version.archive());
      if (Files.exists(archive) && !SourceVersions.of(to).versions().contains(version)) {
        FileOperations.writeAtomically(
            to.code().resolve(version.archive()), out -> Files.copy(archive, out));
        SourceVersions.add(to, version);
      }
    }
  }
}
