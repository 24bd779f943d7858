package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Keeps a run and its copy from working in each other's folders, and from taking each other's jobs.
 */
public final class CopiedRunCheck {
  private CopiedRunCheck() {}

  /**
   * Throws if a run cannot go on under its stored plan, which names the folders of another place.
   */
  static void requireInPlace(RunFolder folder, Plan plan) {
    RunRelocation relocation = RunRelocation.of(folder, plan);
    if (relocation.hasProjectMoved() || relocation.original().isPresent()) {
      throw new FlowException(
          "%s has been moved or copied from %s. Go on with it here by flow retry %s."
              .formatted(folder.id(), plan.runDir(), ShellQuoting.quote(folder.root().toString())));
    }
  }

  /**
   * Throws if another copy of a run has not ended. The two have one id, by which each finds its
   * jobs.
   */
  public static void requireEnded(RunFolder otherCopy) {
    if (RunReader.readEntry(otherCopy).state() == RunState.RUNNING) {
      throw new FlowException(
          "another copy of %s has not ended, and the two cannot run at once. Wait for it, stop it with flow cancel %s, or submit again here."
              .formatted(otherCopy.id(), ShellQuoting.quote(otherCopy.root().toString())));
    }
  }

  /**
   * Throws if the user works in a copy of the run's project, but the run is not that copy's own, as
   * when its run directory lies outside the project. A folder counts as a copy if it holds its own
   * copy of the run's database or of the workflow's source.
   */
  public static void requireNotInCopiedProject(Path workingDir, RunFolder folder, Plan plan) {
    Path original = plan.workingDir();
    if (FileOperations.realPath(workingDir).startsWith(FileOperations.realPath(original))
        || !Files.isDirectory(original)) {
      return;
    }
    List<Path> markerFiles =
        Stream.concat(Stream.of(folder.database()), plan.possibleSourceFiles().stream())
            .filter(file -> file.startsWith(original) && Files.isRegularFile(file))
            .map(original::relativize)
            .toList();
    Stream.iterate(workingDir, Objects::nonNull, Path::getParent)
        .takeWhile(project -> !original.startsWith(project))
        .filter(
            project ->
                markerFiles.stream()
                    .anyMatch(
                        markerFile ->
                            Files.exists(project.resolve(markerFile))
                                && !FileOperations.isSameFile(
                                    project.resolve(markerFile), original.resolve(markerFile))))
        .findFirst()
        .ifPresent(
            copy -> {
              throw new FlowException(
                  ("%s is a copy of the project of %s, whose tasks work in %s and would write"
                          + " there. Submit again from the copy, which leaves the original alone, or"
                          + " go on with the run from the original.")
                      .formatted(copy, folder.id(), original));
            });
  }
}
