package dev.flow.internal.cache;

import dev.flow.internal.store.Ending;
import dev.flow.internal.store.FileFindings;
import dev.flow.internal.store.RunId;
import dev.flow.internal.store.RunWrites;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The results in one run directory that no longer hold because of files that their stamps cannot
 * vouch for. It is worked out from what the runs there have {@linkplain RunWrites written}.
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
public final class Overwrites {
  public static final Overwrites NONE = new Overwrites(List.of());

  private final List<RunWrites> runs;
  private final Map<Digest, String> reasons = new HashMap<>();
  private final List<Interference> interferences = new ArrayList<>();
  private final Map<RunId, String> warnings = new HashMap<>();
  private final Map<String, List<Returned>> returned = new HashMap<>();

  private final Map<RunId, Index> indices = new HashMap<>();

  /** When a run last wrote each side file, and the results that it used. */
  private record Index(Map<String, Long> lastWrites, Set<Digest> used) {
    /** Leaves out a write that another run, which was going too, may have made. */
    static Index of(RunWrites run, List<RunWrites> all) {
      List<RunWrites.Period> rivals =
          all.stream()
              .filter(other -> !other.run().equals(run.run()))
              .flatMap(other -> other.spans().stream())
              .toList();
      Map<String, Long> lastWrites = new HashMap<>();
      run.sideFiles().stream()
          .filter(file -> rivals.stream().noneMatch(span -> span.mayHold(file.changed())))
          .forEach(file -> lastWrites.merge(file.file(), file.changed(), Math::max));
      return new Index(lastWrites, Set.copyOf(run.used()));
    }
  }

  /** A time in which a run's tasks may have read a file that another run had written. */
  private record Interference(RunWrites.Period period, String reason) {}

  private record Returned(RunWrites run, RunWrites.Execution by, FileFindings.Written write) {}

  /** Looks at the side files as they are now. */
  public Overwrites(List<RunWrites> runs) {
    this.runs = runs;
    for (RunWrites run : runs) {
      for (RunWrites.Execution execution : run.executions()) {
        for (FileFindings.Written write : execution.returned()) {
          returned
              .computeIfAbsent(write.file(), first -> new ArrayList<>())
              .add(new Returned(run, execution, write));
        }
      }
    }
    findChangedSideFiles();
    returned.values().forEach(this::findSharedWrites);
    runs.forEach(this::findInterference);
  }

  /** Why a result must not be used, if that is so. */
  Optional<String> objectionTo(Ending.Succeeded result, boolean takesRunDir) {
    String reason = reasons.isEmpty() ? null : reasons.get(result.execution());
    if (reason != null || !takesRunDir || interferences.isEmpty()) {
      return Optional.ofNullable(reason);
    }
    // Rounded up, as the ends of periods are.
    long finished = RunWrites.nanosOf(result.finished().plusMillis(1));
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
  private void findChangedSideFiles() {
    for (RunWrites run : runs) {
      for (RunWrites.SideFile file : run.sideFiles()) {
        Optional<Stamps.Change> change =
            isReturned(file) ? Optional.empty() : RunDirScan.changeOf(file);
        if (change.isPresent()) {
          List<Set<Digest>> cleared = usedBesideLaterWrites(file);
          run.executions().stream()
              .filter(
                  execution ->
                      execution.takesRunDir() && execution.period().mayHold(file.changed()))
              .filter(
                  execution -> cleared.stream().noneMatch(used -> used.contains(execution.id())))
              .forEach(execution -> reasons.putIfAbsent(execution.id(), change.get().reason()));
        }
      }
    }
  }

  /** A result that was used by a run which wrote the file anew is not the one that owns it. */
  private List<Set<Digest>> usedBesideLaterWrites(RunWrites.SideFile file) {
    return runs.stream()
        .map(run -> indices.computeIfAbsent(run.run(), first -> Index.of(run, runs)))
        .filter(index -> index.lastWrites().getOrDefault(file.file(), 0L) > file.changed())
        .map(Index::used)
        .toList();
  }

  /** By a call of another run, which that call's stamp covers. */
  private boolean isReturned(RunWrites.SideFile file) {
    return returned.getOrDefault(file.file(), List.of()).stream()
        .anyMatch(other -> other.by().period().mayHold(file.changed()));
  }

  private void findSharedWrites(List<Returned> ofOneFile) {
    Map<Long, Returned> firstByTime = new HashMap<>();
    for (Returned one : ofOneFile) {
      Returned other = firstByTime.putIfAbsent(one.write().changed(), one);
      if (other != null && !other.by().key().equals(one.by().key())) {
        distrust(one, other.run());
        distrust(other, one.run());
      }
      for (RunWrites run : runs) {
        if (!run.run().equals(one.run().run())
            && overlap(run, one.run())
            && hasFailureAround(run, one)) {
          reasons.put(one.by().id(), sharedReason(one));
        }
      }
    }
  }

  /** An attempt that gave no result has not said what it wrote. */
  private static boolean hasFailureAround(RunWrites run, Returned one) {
    return run.failures().stream()
        .anyMatch(
            failure ->
                failure.task().equals(one.by().call().task())
                    && failure.period().mayHold(one.write().changed()));
  }

  private void distrust(Returned one, RunWrites rival) {
    reasons.put(one.by().id(), sharedReason(one));
    if (!rival.run().equals(one.run().run())) {
      warn(one.run(), rival, one.write().file(), one.write().changed());
    }
  }

  private static String sharedReason(Returned one) {
    return "two calls may have written %s at once".formatted(one.write().file());
  }

  private void findInterference(RunWrites run) {
    for (RunWrites other : runs) {
      if (other.run().equals(run.run()) || !overlap(run, other)) {
        continue;
      }
      List<FileFindings.Written> writes = writesThatOthersMayRead(other);
      for (RunWrites.Period span : run.spans()) {
        writes.stream()
            .filter(write -> span.contains(write.changed()))
            .min(Comparator.comparingLong(FileFindings.Written::changed))
            .ifPresent(
                first -> {
                  interferences.add(
                      new Interference(
                          new RunWrites.Period(first.changed(), span.end()),
                          "runs overlapped, and one wrote " + first.file()));
                  warn(run, other, first.file(), first.changed());
                });
      }
    }
  }

  /** Its side files, and the files that calls with other keys have returned too. */
  private List<FileFindings.Written> writesThatOthersMayRead(RunWrites run) {
    return Stream.concat(
            run.sideFiles().stream()
                .filter(file -> !isReturned(file))
                .map(file -> new FileFindings.Written(file.file(), file.changed())),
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

  private static boolean overlap(RunWrites one, RunWrites other) {
    return one.spans().stream()
        .anyMatch(
            a ->
                other.spans().stream().anyMatch(b -> a.start() <= b.end() && b.start() <= a.end()));
  }

  private void warn(RunWrites run, RunWrites rival, String file, long time) {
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
