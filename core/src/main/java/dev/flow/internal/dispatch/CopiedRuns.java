package dev.flow.internal.dispatch;

import dev.flow.FlowException;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Keeps a copy of a run from being dispatched. Its plan names the original's folders, so its tasks
 * would work there.
 */
public final class CopiedRuns {
  private static final String ADVICE =
      "Submit again from the copy, which leaves the original alone, or go on with the run in %s.";

  private CopiedRuns() {}

  /** A run directory that was only moved passes, as long as it has not left its project behind. */
  public static void requireOriginal(RunFolder folder, Plan plan) {
    RunFolder original = new RunFolder(plan.runDir(), folder.id());
    Path project = Disk.realPath(plan.workingDir());
    Path here = Disk.realPath(folder.runDir());
    if (Disk.isSameFile(folder.root(), original.root())) {
      return;
    }
    boolean isInCopiedProject =
        Files.isDirectory(project)
            && !here.startsWith(project)
            && placeInProject(plan)
                .filter(place -> here.endsWith(place) || place.toString().isEmpty())
                .isPresent();
    if (original.exists() || isInCopiedProject) {
      throw new FlowException(
          ("%s is a copy of a run whose tasks work in %s, and would write there. " + ADVICE)
              .formatted(folder.root(), plan.workingDir(), plan.workingDir()));
    }
  }

  /** For a run that was named by its id, which means the original even from within a copy. */
  public static void requireNoCopyAround(Path workingDir, RunFolder folder, Plan plan) {
    if (Disk.realPath(workingDir).startsWith(Disk.realPath(plan.workingDir()))) {
      return;
    }
    Stream.iterate(workingDir, Objects::nonNull, Path::getParent)
        .flatMap(project -> placeInProject(plan).map(project::resolve).stream())
        .map(runDir -> new RunFolder(runDir, folder.id()))
        .filter(copy -> copy.exists() && !Disk.isSameFile(copy.root(), folder.root()))
        .findFirst()
        .ifPresent(copy -> requireOriginal(copy, plan));
  }

  /** Where the run directory lies in the folder that the run was submitted from, if it does. */
  private static Optional<Path> placeInProject(Plan plan) {
    return Optional.of(plan.runDir())
        .filter(dir -> dir.startsWith(plan.workingDir()))
        .map(plan.workingDir()::relativize);
  }
}
