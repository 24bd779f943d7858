package dev.flow.internal.provenance;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.FirstExecutionId;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Value;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The attempts that one run made at one task, read from its result files. */
final class TaskAttemptIndex {
  // Bounds the memory for a huge array. Such an attempt has only its host and its times to tell.
  private static final int MAX_SILENT_SUCCESSES = 20_000;
  private static final int MAX_VALUE_BYTES = 1 << 10;

  private final Map<AttemptId, RecordedAttempt> byAttempt = new HashMap<>();
  private final Map<FirstExecutionId, RecordedAttempt> byResult = new HashMap<>();
  private final Map<CallId, AttemptOutcome.Succeeded> successes = new HashMap<>();
  private final RunFolder run;
  private final long bytesRead;
  private int silentSuccesses;

  TaskAttemptIndex(RunFolder run, String task) {
    this.run = run;
    List<Path> files = resultFiles();
    this.bytesRead = totalSize(files);
    files.forEach(file -> ReportCodec.readFile(file, 0, report -> add(report, task)));
  }

  /** Whether the run's workers have reported more since this was read. */
  boolean isStale() {
    return totalSize(resultFiles()) != bytesRead;
  }

  Optional<RecordedAttempt> of(AttemptId attempt) {
    return Optional.ofNullable(byAttempt.get(attempt));
  }

  /** The last success among the attempts at a call. */
  Optional<AttemptOutcome.Succeeded> successOf(CallId call) {
    return Optional.ofNullable(successes.get(call));
  }

  Optional<RecordedAttempt> thatMade(FirstExecutionId result) {
    return Optional.ofNullable(byResult.get(result));
  }

  /** Another user's run may be closed to this one. */
  private List<Path> resultFiles() {
    return Files.isReadable(run.results()) ? FileOperations.list(run.results()) : List.of();
  }

  private static long totalSize(List<Path> files) {
    return files.stream().mapToLong(file -> file.toFile().length()).sum();
  }

  private void add(Report report, String task) {
    if (report instanceof Report.Started started && started.id().task().equals(task)) {
      byAttempt.put(
          started.id(),
          new RecordedAttempt(
              run, started, new ArrayList<>(0), new ArrayList<>(0), Optional.empty()));
    } else if (report instanceof Report.CommandStarted command) {
      of(command.id()).ifPresent(execution -> execution.commandReports().add(command));
    } else if (report instanceof Report.ChildRequested requested
        && requested.request() instanceof ChildRequest.Start start) {
      of(requested.id()).ifPresent(execution -> execution.childRequests().add(start));
    } else if (report instanceof Report.Ended ended) {
      of(ended.id()).ifPresent(open -> end(open, ended));
    }
  }

  private void end(RecordedAttempt open, Report.Ended ended) {
    boolean isSilent =
        open.commandReports().isEmpty()
            && open.childRequests().isEmpty()
            && ended.logEnd().orElse(Long.MAX_VALUE) == open.start().start().logStart();
    if (isSilent
        && ended.outcome() instanceof AttemptOutcome.Succeeded
        && ++silentSuccesses > MAX_SILENT_SUCCESSES) {
      byAttempt.remove(ended.id());
      return;
    }
    AttemptOutcome outcome =
        ended.outcome() instanceof AttemptOutcome.Succeeded success
                && success.value().size() > MAX_VALUE_BYTES
            ? success.withValue(Value.NULL)
            : ended.outcome();
    RecordedAttempt execution =
        new RecordedAttempt(
            open.run(),
            open.start(),
            open.commandReports(),
            open.childRequests(),
            Optional.of(new Report.Ended(ended.id(), outcome, ended.logEnd(), ended.usage())));
    byAttempt.put(ended.id(), execution);
    execution.success().ifPresent(result -> successes.put(ended.id().call(), result));
    execution
        .success()
        .filter(AttemptOutcome.Succeeded::executed)
        .ifPresent(
            result ->
                byResult.put(new FirstExecutionId(result.key(), result.finished()), execution));
  }
}
