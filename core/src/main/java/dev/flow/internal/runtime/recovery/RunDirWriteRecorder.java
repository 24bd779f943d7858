package dev.flow.internal.runtime.recovery;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.RunDirScanner;
import dev.flow.internal.files.publish.Publisher;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.EventData;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Builds a run's {@link RunDirWrites} from its workers' reports and a scan of its run directory.
 */
final class RunDirWriteRecorder {
  // A worker reports on a running attempt whenever its age has grown by a tenth and by a second.
  private static final Duration MAX_REPORT_GAP = Duration.ofSeconds(4);
  private static final int REPORT_GAP_DIVISOR = 10;

  private final RunFolder folder;
  private final DiskFileStamper.Rules rules;
  private final Path publishDir;
  private final Set<String> tasksTakingRunDir;
  private final Optional<RunDirWrites> earlierRecord;
  private final Map<AttemptId, RunningAttempt> running = new HashMap<>();
  private final List<RunDirWrites.Execution> executions = new ArrayList<>();
  private final List<RunDirWrites.Failure> failures = new ArrayList<>();
  private final Map<Path, List<RunDirWrites.Period>> returnedDuring = new HashMap<>();
  private final NavigableMap<Instant, Instant> spans = new TreeMap<>();
  private final List<Digest> usedExecutions = new ArrayList<>();

  /** A running attempt, with its age at its last report. */
  private record RunningAttempt(Instant started, Duration age) {}

  /**
   * Starts from the run's earlier record, if any, because the files may have changed since it was
   * made.
   */
  RunDirWriteRecorder(RunFolder folder, Plan plan, DiskFileStamper.Rules rules, RunReader reader) {
    this.earlierRecord = RunDirWrites.readFrom(folder);
    this.folder = folder;
    this.rules = rules;
    this.publishDir = PublishSettings.of(plan.settings(), folder.runDir()).dir();
    this.tasksTakingRunDir =
        plan.graph().tasks().stream()
            .filter(TaskVariantFactory::takesRunDir)
            .map(Task::name)
            .collect(Collectors.toSet());
    reader
        .events()
        .forEachAfter(
            0,
            EventData.Subject.RUN,
            event -> {
              if (event.data().is(EventData.Subject.RUN, EventData.BEGUN)) {
                spans.put(event.time(), event.time());
              }
            });
    for (String task : tasksTakingRunDir) {
      reader.forEachSuccess(task, result -> usedExecutions.add(result.success().executionId()));
    }
  }

  void accept(Report report) {
    if (report instanceof Report.Started started) {
      running.put(started.id(), new RunningAttempt(started.start().started(), Duration.ZERO));
    } else if (report instanceof Report.UsageMeasured used) {
      running.computeIfPresent(
          used.id(), (id, attempt) -> new RunningAttempt(attempt.started(), used.usage().wall()));
    } else if (report instanceof Report.Ended ended && running.containsKey(ended.id())) {
      RunningAttempt attempt = requireNonNull(running.remove(ended.id()));
      if (ended.outcome() instanceof AttemptOutcome.Succeeded success) {
        recordSuccess(ended.id().call(), attempt.started(), success);
      } else {
        recordFailure(
            ended.id(),
            attempt.started(),
            ended
                .usage()
                .map(usage -> attempt.started().plus(usage.wall()))
                .orElseGet(() -> latestEndOf(attempt)));
      }
    }
  }

  /**
   * Returns the latest time until which an attempt without a known end may have run: it was killed,
   * or is still running. An earlier record caps this time; otherwise a killed run would later seem
   * to have overlapped the next run.
   */
  private Instant latestEndOf(RunningAttempt attempt) {
    Instant lastReported = attempt.started().plus(attempt.age());
    long start = RunDirWrites.nanosOf(attempt.started());
    Stream<Instant> recorded =
        earlierRecord.stream()
            .flatMap(
                writes ->
                    Stream.concat(
                        writes.activePeriods().stream().filter(span -> span.contains(start)),
                        writes.failures().stream()
                            .map(RunDirWrites.Failure::period)
                            .filter(period -> period.start() == start)))
            .map(period -> Instant.EPOCH.plusNanos(period.end()).minusMillis(1))
            .filter(lastReported::isBefore);
    return Stream.concat(
            recorded,
            Stream.of(
                Instant.now(),
                lastReported
                    .plus(MAX_REPORT_GAP)
                    .plus(attempt.age().dividedBy(REPORT_GAP_DIVISOR))))
        .min(Comparator.naturalOrder())
        .orElseThrow();
  }

  private void recordSuccess(CallId call, Instant started, AttemptOutcome.Succeeded success) {
    RunDirWrites.Period period = RunDirWrites.Period.of(started, success.finished());
    extendSpan(started, success.finished());
    List<String> folders = new ArrayList<>();
    for (FileRef file : ValueTransforms.files(success.value())) {
      Path path = rules.workingDir().resolve(file.name()).normalize();
      if (!path.equals(rules.runDir()) && !RunFolder.isWorkFile(path)) {
        returnedDuring.computeIfAbsent(path, first -> new ArrayList<>()).add(period);
        if (file.stamp().flatMap(FileRef.Stamp::entries).isPresent()) {
          folders.add(path.toString());
        }
      }
    }
    boolean takesRunDir = tasksTakingRunDir.contains(call.task());
    if (success.executed()
        && (takesRunDir || !success.fileProblemsAndWrites().written().isEmpty())) {
      executions.add(
          new RunDirWrites.Execution(
              call,
              success.key(),
              success.executionId(),
              period,
              takesRunDir,
              success.fileProblemsAndWrites().written(),
              folders));
    }
  }

  private void recordFailure(AttemptId id, Instant started, Instant ended) {
    extendSpan(started, ended);
    if (tasksTakingRunDir.contains(id.task())) {
      failures.add(new RunDirWrites.Failure(id.task(), RunDirWrites.Period.of(started, ended)));
    }
  }

  private void extendSpan(Instant started, Instant ended) {
    Map.Entry<Instant, Instant> span = spans.floorEntry(started);
    if (span != null && span.getValue().isBefore(ended)) {
      spans.put(span.getKey(), ended);
    }
  }

  /** Scans the run directory and builds the record. Call after all reports have been accepted. */
  RunDirWrites finish(boolean hasEnded, Consumer<String> warnings) {
    running.forEach((id, attempt) -> recordFailure(id, attempt.started(), latestEndOf(attempt)));
    Set<RunDirWrites.SideFile> sideFiles = new LinkedHashSet<>();
    earlierRecord.ifPresent(
        writes ->
            writes.sideFiles().stream()
                .filter(file -> !wasTemporary(file, writes))
                .forEach(sideFiles::add));
    sideFiles.addAll(scan(warnings));
    sideFiles.removeIf(this::isReturned);
    NavigableSet<Long> times =
        sideFiles.stream()
            .map(RunDirWrites.SideFile::changeTime)
            .collect(Collectors.toCollection(TreeSet::new));
    executions.removeIf(
        execution ->
            execution.returnedFiles().isEmpty()
                && execution.returnedFolders().isEmpty()
                && !containsAny(execution.period(), times));
    return new RunDirWrites(
        folder.id(),
        hasEnded,
        spans.entrySet().stream()
            .map(span -> RunDirWrites.Period.of(span.getKey(), span.getValue()))
            .toList(),
        List.copyOf(sideFiles),
        executions,
        failures,
        // A run that executed nothing cannot have written files alongside the results that it
        // reused.
        spans.entrySet().stream().allMatch(span -> span.getKey().equals(span.getValue()))
            ? List.of()
            : usedExecutions);
  }

  /** Whether the run itself has deleted a file since the earlier record listed it. */
  private boolean wasTemporary(RunDirWrites.SideFile file, RunDirWrites previous) {
    return !previous.hasEnded()
        && previous.activePeriods().size() == spans.size()
        && (spans.isEmpty() || file.changeTime() >= RunDirWrites.nanosOf(spans.lastKey()))
        && Files.notExists(Path.of(file.file()));
  }

  private List<RunDirWrites.SideFile> scan(Consumer<String> warnings) {
    NavigableMap<Long, Long> earliestStartByEnd = new TreeMap<>();
    Stream.concat(
            executions.stream()
                .filter(RunDirWrites.Execution::takesRunDir)
                .map(RunDirWrites.Execution::period),
            failures.stream().map(RunDirWrites.Failure::period))
        .forEach(period -> earliestStartByEnd.merge(period.end(), period.start(), Math::min));
    if (earliestStartByEnd.isEmpty()) {
      return List.of();
    }
    // Each end gets the earliest start of all the periods that last until then or longer.
    long earliest = Long.MAX_VALUE;
    for (Map.Entry<Long, Long> entry : earliestStartByEnd.descendingMap().entrySet()) {
      earliest = Math.min(earliest, entry.getValue());
      entry.setValue(earliest);
    }
    RunDirScanner scan =
        new RunDirScanner(
            rules,
            changed -> {
              Map.Entry<Long, Long> next = earliestStartByEnd.ceilingEntry(changed);
              return next != null
                  && new RunDirWrites.Period(next.getValue(), next.getKey())
                      .mayContainChangeTime(changed);
            });
    if (scan.reachedEntryLimit()) {
      warnings.accept(
          ("%s holds over %d files, so Flow does not watch all that tasks write there without"
                  + " returning them. Choose a run directory of its own.")
              .formatted(rules.runDir(), RunDirScanner.MAX_ENTRIES));
    }
    // Flow itself may have published a file while a call ran.
    Set<Path> published = Publisher.publishedFiles(publishDir);
    return scan.closedFiles(file -> !isReturned(file) && !published.contains(Path.of(file.file())));
  }

  /**
   * Whether a call that may have written the file also returned it, or returned a folder that
   * contains it. The returned path's stamp then covers the file.
   */
  private boolean isReturned(RunDirWrites.SideFile file) {
    return Stream.iterate(Path.of(file.file()), Objects::nonNull, Path::getParent)
        .flatMap(path -> returnedDuring.getOrDefault(path, List.of()).stream())
        .anyMatch(period -> period.mayContainChangeTime(file.changeTime()));
  }

  private static boolean containsAny(RunDirWrites.Period period, NavigableSet<Long> times) {
    Long last = times.floor(period.end());
    return last != null && period.mayContainChangeTime(last);
  }
}
