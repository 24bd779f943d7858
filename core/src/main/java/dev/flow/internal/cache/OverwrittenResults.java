package dev.flow.internal.cache;

import dev.flow.internal.files.FileStamper;
import dev.flow.internal.files.FileTreeListing;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.FileObservations;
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
 * The results in one run directory that no longer hold because of files that their stamps cannot
 * vouch for. It is worked out from what the runs there have {@linkplain RunDirWrites written}.
 *
 * <ul>
 *   <li>Run 1 writes plot.png into {@code @RunDir} without returning it, and run 2 writes it anew.
 *       The result of run 1 is out, since its side file has changed.
 *   <li>Two calls write and return out.txt at the same time, and both stamp the later content.
 *       Neither result can be trusted.
 *   <li>While run 1 is going, run 2 writes a file that run 1 may be using. What run 1's tasks with
 *       {@code @RunDir} give from then on is out.
 * </ul>
 */
public final class OverwrittenResults {
  public static final OverwrittenResults NONE = new OverwrittenResults(List.of());

  private final List<RunDirWrites> runs;
  private final Map<Digest, String> reasons = new HashMap<>();
  private final List<Interference> interferences = new ArrayList<>();
  private final Map<RunId, String> warnings = new HashMap<>();
  private final Map<String, List<Returned>> returned = new HashMap<>();

  private final Map<String, List<RunDirWrites.Period>> returnedFolders = new HashMap<>();
  private final Map<RunId, Set<Digest>> used = new HashMap<>();
  private final Map<String, Present> files = new HashMap<>();

  /**
   * A side file as it is now.
   *
   * @param lastWriter the one run that was going when it was last written, if just one was
   */
  private record Present(FileTreeListing.Entry entry, Optional<RunDirWrites> lastWriter) {
    boolean isAsFound(RunDirWrites.SideFile file) {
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

  /** A time in which a run's tasks may have read a file that another run had written. */
  private record Interference(RunDirWrites.Period period, String reason) {}

  private record Returned(
      RunDirWrites run, RunDirWrites.Execution by, FileObservations.Written write) {}

  /** Looks at the side files as they are now. */
  public OverwrittenResults(List<RunDirWrites> runs) {
    this.runs = runs;
    for (RunDirWrites run : runs) {
      for (RunDirWrites.Execution execution : run.executions()) {
        for (FileObservations.Written write : execution.returned()) {
          returned
              .computeIfAbsent(write.file(), first -> new ArrayList<>())
              .add(new Returned(run, execution, write));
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
    returned.values().forEach(this::findSharedWrites);
    for (RunDirWrites run : runs) {
      findChangedSideFiles(run);
      runs.stream()
          .filter(other -> !other.run().equals(run.run()) && overlap(run, other))
          .forEach(
              other -> {
                findWritesOfFailures(run, other);
                findInterference(run, other);
              });
    }
  }

  /** Why a result must not be used, if that is so. */
  Optional<String> objectionTo(AttemptOutcome.Succeeded result, boolean takesRunDir) {
    String reason = reasons.isEmpty() ? null : reasons.get(result.execution());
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

  /** For a run that another one got in the way of, since its last submit or retry. */
  public Optional<String> warningFor(RunId run) {
    return Optional.ofNullable(warnings.get(run));
  }

  /** Calls that ran side by side all answer for a file, since nothing says which one wrote it. */
  private void findChangedSideFiles(RunDirWrites run) {
    NavigableMap<Long, List<Present>> changed = new TreeMap<>();
    for (RunDirWrites.SideFile file : run.sideFiles()) {
      Present now = files.computeIfAbsent(file.file(), this::look);
      if (!now.isAsFound(file) && !isReturned(file)) {
        changed.computeIfAbsent(file.changed(), first -> new ArrayList<>()).add(now);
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
          .ifPresent(file -> reasons.putIfAbsent(execution.id(), file.reason()));
    }
  }

  private Present look(String file) {
    FileTreeListing.Entry entry = FileTreeListing.Entry.of("", Path.of(file));
    long written = RunDirWrites.nanosOf(entry.modified());
    List<RunDirWrites> going =
        runs.stream()
            .filter(run -> run.spans().stream().anyMatch(span -> span.mayHold(written)))
            .toList();
    return new Present(entry, going.size() == 1 ? Optional.of(going.get(0)) : Optional.empty());
  }

  /** Then the file is as a run with that result has left it, whichever of its calls wrote it. */
  private boolean wasUsedByLastWriter(RunDirWrites.Execution execution, Present file) {
    return file.lastWriter()
        .filter(
            run ->
                used.computeIfAbsent(run.run(), first -> Set.copyOf(run.used()))
                    .contains(execution.id()))
        .isPresent();
  }

  /** By a call of another run, whose stamp covers it. */
  private boolean isReturned(RunDirWrites.SideFile file) {
    return Stream.concat(
            returned.getOrDefault(file.file(), List.of()).stream()
                .map(other -> other.by().period()),
            Stream.iterate(Path.of(file.file()), Objects::nonNull, Path::getParent)
                .flatMap(
                    folder -> returnedFolders.getOrDefault(folder.toString(), List.of()).stream()))
        .anyMatch(period -> period.mayHold(file.changed()));
  }

  private void findSharedWrites(List<Returned> ofOneFile) {
    Map<Long, Returned> firstByTime = new HashMap<>();
    for (Returned one : ofOneFile) {
      Returned other = firstByTime.putIfAbsent(one.write().changed(), one);
      if (other != null && !other.by().key().equals(one.by().key())) {
        distrust(one, other.run());
        distrust(other, one.run());
      }
    }
  }

  /** An attempt that gave no result has not said what it wrote. */
  private void findWritesOfFailures(RunDirWrites run, RunDirWrites other) {
    for (RunDirWrites.Execution execution :
        other.failures().isEmpty() ? List.<RunDirWrites.Execution>of() : run.executions()) {
      for (FileObservations.Written write : execution.returned()) {
        if (other.failures().stream()
            .anyMatch(
                failure ->
                    failure.task().equals(execution.call().task())
                        && failure.period().mayHold(write.changed()))) {
          reasons.put(execution.id(), sharedReason(write));
        }
      }
    }
  }

  private void distrust(Returned one, RunDirWrites rival) {
    reasons.put(one.by().id(), sharedReason(one.write()));
    if (!rival.run().equals(one.run().run())) {
      warn(one.run(), rival, one.write().file(), one.write().changed());
    }
  }

  private static String sharedReason(FileObservations.Written write) {
    return "two calls may have written %s at once".formatted(write.file());
  }

  private void findInterference(RunDirWrites run, RunDirWrites other) {
    List<FileObservations.Written> writes = writesThatOthersMayRead(other);
    for (RunDirWrites.Period span : run.spans()) {
      writes.stream()
          .filter(write -> span.contains(write.changed()))
          .min(Comparator.comparingLong(FileObservations.Written::changed))
          .ifPresent(
              first -> {
                interferences.add(
                    new Interference(
                        new RunDirWrites.Period(first.changed(), span.end()),
                        "runs overlapped, and one wrote " + first.file()));
                warn(run, other, first.file(), first.changed());
              });
    }
  }

  /** Its side files, and the files that calls with other keys have returned too. */
  private List<FileObservations.Written> writesThatOthersMayRead(RunDirWrites run) {
    return Stream.concat(
            run.sideFiles().stream()
                .filter(file -> !isReturned(file))
                .map(file -> new FileObservations.Written(file.file(), file.changed())),
            run.executions().stream()
                .flatMap(
                    execution ->
                        execution.returned().stream()
                            .filter(
                                write ->
                                    returned.getOrDefault(write.file(), List.of()).stream()
                                        .anyMatch(
                                            other -> !other.by().key().equals(execution.key())))))
        .toList();
  }

  private static boolean overlap(RunDirWrites one, RunDirWrites other) {
    return one.spans().stream()
        .anyMatch(
            a ->
                other.spans().stream().anyMatch(b -> a.start() <= b.end() && b.start() <= a.end()));
  }

  private void warn(RunDirWrites run, RunDirWrites rival, String file, long time) {
    if (!run.spans().isEmpty() && time >= run.spans().get(run.spans().size() - 1).start()) {
      warnings.putIfAbsent(
          run.run(),
          ("%s was going in the same run directory when %s was written, so this run may have used the other's"
                  + " file. What it made from the run directory is not cached. Retry it, and give runs that overlap a"
                  + " --run-dir each.")
              .formatted(rival.run(), file));
    }
  }
}
