package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Refuses to dispatch a copy of a run. The copy's plan still names the original's folders, so its
 * tasks would write there.
 */
public final class CopiedRunCheck {

  private CopiedRunCheck() {}

  /**
   * Throws if the run's folder is a copy. A run directory that was only moved passes, unless it
   * appears to be inside a copy of its project and the user's working directory is outside the
   * original project.
   */
  public static void requireOriginal(RunFolder folder, Plan plan, Path workingDir) {
    RunFolder original = new RunFolder(plan.runDir(), folder.id());
    Path project = FileOperations.realPath(plan.workingDir());
    Path actualRunDir = FileOperations.realPath(folder.runDir());
    if (FileOperations.isSameFile(folder.root(), original.root())) {
      return;
    }
    boolean isInCopiedProject =
        Files.isDirectory(project)
            && !actualRunDir.startsWith(project)
            && !FileOperations.realPath(workingDir).startsWith(project)
            && relativeRunDir(plan)
                .filter(
                    relativeDir ->
                        actualRunDir.endsWith(relativeDir) || relativeDir.toString().isEmpty())
                .isPresent();
    if (original.exists() || isInCopiedProject) {
      throw copyError(folder.root() + " is a copy of a run", plan);
    }
  }

  /**
   * Throws if the user's working directory is in a copy of the run's project. This catches a user
   * who names the original run, as its id does, or a run directory outside the project. A folder
   * counts as a copy if it holds its own copy of the run's database or of the workflow's source.
   */
  public static void requireNotInCopiedProject(Path workingDir, RunFolder folder, Plan plan) {
    Path original = plan.workingDir();
    if (FileOperations.realPath(workingDir).startsWith(FileOperations.realPath(original))) {
      return;
    }
    List<Path> markerFiles =
        Stream.concat(
                relativeRunDir(plan)
                    .map(relativeDir -> new RunFolder(relativeDir, folder.id()).database())
                    .stream(),
                possibleSourceFiles(plan).filter(Files::isRegularFile).map(original::relativize))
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
        .filter(any -> Files.isDirectory(original))
        .ifPresent(
            copy -> {
              throw copyError(
                  "%s is a copy of the project of %s".formatted(copy, folder.id()), plan);
            });
  }

  /** Returns the paths at which the workflow's source file may be in its project. */
  private static Stream<Path> possibleSourceFiles(Plan plan) {
    String file = plan.code().definition().replace('.', '/').replaceFirst("Flow$", ".java");
    return Stream.of(file, "src/main/java/" + file).map(plan.workingDir()::resolve);
  }

  private static FlowException copyError(String subject, Plan plan) {
    return new FlowException(
        ("%s, whose tasks work in %s and would write there. Submit again from the copy, which leaves the"
                + " original alone, or go on with the run from the original.")
            .formatted(subject, plan.workingDir()));
  }

  /**
   * Returns the run directory relative to the folder that the run was submitted from, or empty if
   * it is outside that folder.
   */
  private static Optional<Path> relativeRunDir(Plan plan) {
    return Optional.of(plan.runDir())
        .filter(dir -> dir.startsWith(plan.workingDir()))
        .map(plan.workingDir()::relativize);
  }
}
