package dev.flow.internal.cache;

import dev.flow.internal.files.FileStamper;
import dev.flow.internal.files.FileTreeListing;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.model.RunId;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.value.Digest;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Finds the cached results of one run directory that are invalid because of writes that their file
 * stamps cannot detect. The input is each run's {@linkplain RunDirWrites record of writes}.
 *
 * <p>For example, {@code plot("A")} runs from 10:00 to 10:02 in run 1. At 10:01 it writes plot.png
 * into {@code @RunDir} without returning it, which makes plot.png a <em>side file</em>. In run 2,
 * {@code plot("B")} overwrites the file. Run 3 calls {@code plot("A")} again, and finds its key in
 * the cache. But plot.png has changed since run 1 recorded it, and it was written while that call
 * ran. So the result is rejected, and the call is executed again.
 *
 * <p>Results are also rejected in two other cases:
 *
 * <ul>
 *   <li>Two calls write and return the same file at the same time, and both stamp the later
 *       content. Neither result can be trusted.
 *   <li>While one run is active, another run writes a file that the first may be using. From then
 *       on, the results of the first run's tasks with {@code @RunDir} cannot be trusted.
 * </ul>
 */
public final class OverwrittenResults {
  public static final OverwrittenResults NONE = new OverwrittenResults(List.of());

  private final List<RunDirWrites> runs;
  private final Map<Digest, String> rejectionsByExecution = new HashMap<>();
  private final List<Interference> interferences = new ArrayList<>();
  private final Map<RunId, String> warnings = new HashMap<>();
  private final Map<String, List<ReturnedWrite>> returnedWritesByFile = new HashMap<>();

  private final Map<String, List<RunDirWrites.Period>> returnedFolders = new HashMap<>();
  private final Map<RunId, Set<Digest>> usedExecutionsByRun = new HashMap<>();
  private final Map<String, CurrentFile> currentFiles = new HashMap<>();

  /**
   * The current state of a side file.
   *
   * @param lastWriter the run that was active when the file was last written, if exactly one was
   */
  private record CurrentFile(FileTreeListing.Entry entry, Optional<RunDirWrites> lastWriter) {
    boolean isUnchangedSince(RunDirWrites.SideFile file) {
      return entry.kind() == FileTreeListing.Kind.FILE
          && entry.size() == file.size()
          && RunDirWrites.nanosOf(entry.modified()) == file.modified();
    }

    String reason() {
      return new FileStamper.Change(
              entry.path().toString(), entry.kind() == FileTreeListing.Kind.MISSING)
          .reason();
    }
  }

  /** A period in which a run's tasks may have read a file that another run had written. */
  private record Interference(RunDirWrites.Period period, String reason) {}

  private record ReturnedWrite(
      RunDirWrites run, RunDirWrites.Execution execution, FileProblemsAndWrites.FileWrite write) {}

  /** Compares the runs' records with one another, and with the side files now on disk. */
  public OverwrittenResults(List<RunDirWrites> runs) {
    this.runs = runs;
    for (RunDirWrites run : runs) {
      for (RunDirWrites.Execution execution : run.executions()) {
        for (FileProblemsAndWrites.FileWrite write : execution.returnedFiles()) {
          returnedWritesByFile
              .computeIfAbsent(write.file(), first -> new ArrayList<>())
              .add(new ReturnedWrite(run, execution, write));
        }
        execution
            .returnedFolders()
            .forEach(
                folder ->
                    returnedFolders
                        .computeIfAbsent(folder, first -> new ArrayList<>())
                        .add(execution.period()));
      }
    }
    returnedWritesByFile.values().forEach(this::findConcurrentWrites);
    for (RunDirWrites run : runs) {
      findChangedSideFiles(run);
      runs.stream()
          .filter(other -> !other.run().equals(run.run()) && overlap(run, other))
          .forEach(
              other -> {
                findWritesByFailedAttempts(run, other);
                findInterference(run, other);
              });
    }
  }

  /** The reason why a result must not be reused; empty if there is none. */
  Optional<String> rejectionReason(AttemptOutcome.Succeeded result, boolean takesRunDir) {
    String reason =
        rejectionsByExecution.isEmpty() ? null : rejectionsByExecution.get(result.executionId());
    if (reason != null || !takesRunDir || interferences.isEmpty()) {
      return Optional.ofNullable(reason);
    }
    // Rounded up, as the ends of periods are.
    long finished = RunDirWrites.nanosOf(result.finished().plusMillis(1));
    return interferences.stream()
        .filter(interference -> interference.period().contains(finished))
        .map(Interference::reason)
        .findFirst();
  }

  /** The warning for a run that another run has interfered with since its last submit or retry. */
  public Optional<String> warningFor(RunId run) {
    return Optional.ofNullable(warnings.get(run));
  }

  /**
   * Rejects the calls that may have written a side file that has changed since. All calls with
   * {@code @RunDir} that were running at the time are rejected, since nothing says which of them
   * wrote the file.
   */
  private void findChangedSideFiles(RunDirWrites run) {
    NavigableMap<Long, List<CurrentFile>> changed = new TreeMap<>();
    for (RunDirWrites.SideFile file : run.sideFiles()) {
      CurrentFile now = currentFiles.computeIfAbsent(file.file(), this::readCurrentFile);
      if (!now.isUnchangedSince(file) && !isReturned(file)) {
        changed.computeIfAbsent(file.changeTime(), first -> new ArrayList<>()).add(now);
      }
    }
    for (RunDirWrites.Execution execution :
        changed.isEmpty() ? List.<RunDirWrites.Execution>of() : run.executions()) {
      RunDirWrites.Period period = execution.period();
      changed
          .subMap(period.earliestChangeTime(changed.firstKey()), true, period.end(), true)
          .entrySet()
          .stream()
          .filter(any -> execution.takesRunDir())
          .flatMap(written -> written.getValue().stream())
          .filter(file -> !wasUsedByLastWriter(execution, file))
          .findFirst()
          .ifPresent(file -> rejectionsByExecution.putIfAbsent(execution.id(), file.reason()));
    }
  }

  private CurrentFile readCurrentFile(String file) {
    FileTreeListing.Entry entry = FileTreeListing.Entry.of("", Path.of(file));
    long written = RunDirWrites.nanosOf(entry.modified());
    List<RunDirWrites> activeRuns =
        runs.stream()
            .filter(
                run ->
                    run.activePeriods().stream()
                        .anyMatch(span -> span.mayContainChangeTime(written)))
            .toList();
    return new CurrentFile(
        entry, activeRuns.size() == 1 ? Optional.of(activeRuns.get(0)) : Optional.empty());
  }

  /**
   * Whether the run that last wrote the file also used this result. If so, the file is consistent
   * with the result, whichever of that run's calls wrote it.
   */
  private boolean wasUsedByLastWriter(RunDirWrites.Execution execution, CurrentFile file) {
    return file.lastWriter()
        .filter(
            run ->
                usedExecutionsByRun
                    .computeIfAbsent(run.run(), first -> Set.copyOf(run.usedResults()))
                    .contains(execution.id()))
        .isPresent();
  }

  /**
   * Whether a call of another run wrote and returned the file, so that its stamp covers the file.
   */
  private boolean isReturned(RunDirWrites.SideFile file) {
    return Stream.concat(
            returnedWritesByFile.getOrDefault(file.file(), List.of()).stream()
                .map(other -> other.execution().period()),
            Stream.iterate(Path.of(file.file()), Objects::nonNull, Path::getParent)
                .flatMap(
                    folder -> returnedFolders.getOrDefault(folder.toString(), List.of()).stream()))
        .anyMatch(period -> period.mayContainChangeTime(file.changeTime()));
  }

  private void findConcurrentWrites(List<ReturnedWrite> ofOneFile) {
    Map<Long, ReturnedWrite> firstByTime = new HashMap<>();
    for (ReturnedWrite one : ofOneFile) {
      ReturnedWrite other = firstByTime.putIfAbsent(one.write().changeTime(), one);
      if (other != null && !other.execution().key().equals(one.execution().key())) {
        rejectConcurrentWrite(one, other.run());
        rejectConcurrentWrite(other, one.run());
      }
    }
  }

  /**
   * Rejects the results whose files a failed attempt of the same task in the other run may also
   * have written. An attempt without a result does not report what it wrote.
   */
  private void findWritesByFailedAttempts(RunDirWrites run, RunDirWrites other) {
    for (RunDirWrites.Execution execution :
        other.failures().isEmpty() ? List.<RunDirWrites.Execution>of() : run.executions()) {
      for (FileProblemsAndWrites.FileWrite write : execution.returnedFiles()) {
        if (other.failures().stream()
            .anyMatch(
                failure ->
                    failure.task().equals(execution.call().task())
                        && failure.period().mayContainChangeTime(write.changeTime()))) {
          rejectionsByExecution.put(execution.id(), concurrentWriteReason(write));
        }
      }
    }
  }

  private void rejectConcurrentWrite(ReturnedWrite one, RunDirWrites otherRun) {
    rejectionsByExecution.put(one.execution().id(), concurrentWriteReason(one.write()));
    if (!otherRun.run().equals(one.run().run())) {
      warn(one.run(), otherRun, one.write().file(), one.write().changeTime());
    }
  }

  private static String concurrentWriteReason(FileProblemsAndWrites.FileWrite write) {
    return "two calls may have written %s at once".formatted(write.file());
  }

  private void findInterference(RunDirWrites run, RunDirWrites other) {
    List<FileProblemsAndWrites.FileWrite> writes = writesThatOthersMayRead(other);
    for (RunDirWrites.Period span : run.activePeriods()) {
      writes.stream()
          .filter(write -> span.contains(write.changeTime()))
          .min(Comparator.comparingLong(FileProblemsAndWrites.FileWrite::changeTime))
          .ifPresent(
              first -> {
                interferences.add(
                    new Interference(
                        new RunDirWrites.Period(first.changeTime(), span.end()),
                        "runs overlapped, and one wrote " + first.file()));
                warn(run, other, first.file(), first.changeTime());
              });
    }
  }

  /**
   * The writes to a run's side files, and to files that calls with other keys have also returned.
   */
  private List<FileProblemsAndWrites.FileWrite> writesThatOthersMayRead(RunDirWrites run) {
    return Stream.concat(
            run.sideFiles().stream()
                .filter(file -> !isReturned(file))
                .map(file -> new FileProblemsAndWrites.FileWrite(file.file(), file.changeTime())),
            run.executions().stream()
                .flatMap(
                    execution ->
                        execution.returnedFiles().stream()
                            .filter(
                                write ->
                                    returnedWritesByFile
                                        .getOrDefault(write.file(), List.of())
                                        .stream()
                                        .anyMatch(
                                            other ->
                                                !other.execution().key().equals(execution.key())))))
        .toList();
  }

  private static boolean overlap(RunDirWrites one, RunDirWrites other) {
    return one.activePeriods().stream()
        .anyMatch(
            a ->
                other.activePeriods().stream()
                    .anyMatch(b -> a.start() <= b.end() && b.start() <= a.end()));
  }

  private void warn(RunDirWrites run, RunDirWrites otherRun, String file, long time) {
    if (!run.activePeriods().isEmpty()
        && time >= run.activePeriods().get(run.activePeriods().size() - 1).start()) {
      warnings.putIfAbsent(
          run.run(),
          ("%s was going in the same run directory when %s was written, so this run may have used the other's"
                  + " file. What it made from the run directory is not cached. Retry it, and give runs that overlap a"
                  + " --run-dir each.")
              .formatted(otherRun.run(), file));
    }
  }
}
