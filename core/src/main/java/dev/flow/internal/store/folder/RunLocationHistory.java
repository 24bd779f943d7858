package dev.flow.internal.store.folder;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.RunReader;
import java.nio.file.Files;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BinaryOperator;

/**
 * The places that a run has been in. It is a small file in the run's folder, so that finding out
 * whether any run of a run directory has moved does not take opening their databases.
 *
 * @param runDir where the run was when this was recorded
 */
public record RunLocationHistory(String runDir, List<Former> former) {
  private static final DocumentFile<RunLocationHistory> FILE =
      new DocumentFile<>(RunLocationHistory.class, 1);

  /**
   * A place where the run has executed calls.
   *
   * @param project the folder that it was submitted from
   * @param until when it last did anything there
   */
  public record Former(String runDir, String project, Instant until) {}

  /**
   * The former places of a run; none if it cannot be read.
   *
   * @param mayRecord whether the answer may be stored in the run's folder
   */
  public static List<Former> formerPlacesOf(RunFolder run, boolean mayRecord) {
    try {
      Optional<RunLocationHistory> recorded = FILE.read(run.placesFile());
      String here = run.runDir().toString();
      List<Former> former =
          new ArrayList<>(recorded.map(RunLocationHistory::former).orElse(List.of()));
      if (recorded.filter(places -> places.runDir().equals(here)).isEmpty()) {
        placeOfPlan(run).filter(place -> !former.contains(place)).ifPresent(former::add);
        if (mayRecord && Files.isWritable(run.root())) {
          FILE.writeAtomically(run.placesFile(), new RunLocationHistory(here, former));
        }
      }
      return former;
    } catch (FlowException unreadable) {
      return List.of();
    }
  }

  /** Records the place that a moved run's plan names. Call this before that plan is replaced. */
  public static void recordMove(RunFolder run) {
    List<Former> former =
        new ArrayList<>(
            FILE.read(run.placesFile()).map(RunLocationHistory::former).orElse(List.of()));
    placeOfPlan(run).filter(place -> !former.contains(place)).ifPresent(former::add);
    FILE.writeAtomically(run.placesFile(), new RunLocationHistory(run.runDir().toString(), former));
  }

  /** Records that a run has just been made where it is. */
  public static void recordNewRun(RunFolder run) {
    FILE.writeAtomically(
        run.placesFile(), new RunLocationHistory(run.runDir().toString(), List.of()));
  }

  /** The place that the run's plan was made for, if the run is no longer there. */
  private static Optional<Former> placeOfPlan(RunFolder run) {
    RunRecord stored;
    try (RunReader reader = RunReader.openWithoutWaiting(run)) {
      stored = reader.run();
    }
    // Workers go on writing results after their dispatcher has died.
    Instant until =
        FileOperations.list(run.results()).stream()
            .map(file -> Instant.ofEpochMilli(file.toFile().lastModified()))
            .filter(any -> stored.state() == RunState.RUNNING)
            .reduce(stored.updated(), BinaryOperator.maxBy(Comparator.naturalOrder()));
    return Optional.of(stored.plan())
        .filter(plan -> !plan.runDir().equals(run.runDir()))
        .map(plan -> new Former(plan.runDir().toString(), plan.workingDir().toString(), until));
  }
}
