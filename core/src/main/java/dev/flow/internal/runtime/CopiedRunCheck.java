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
 * Keeps a copy of a run from being dispatched. Its plan names the original's folders, so its tasks
 * would work there.
 */
public final class CopiedRunCheck {

  private CopiedRunCheck() {}

  /**
   * A run directory that was only moved passes, unless it looks as if it lay in a copy of its
   * project and the user is not in the original.
   */
  public static void requireOriginal(RunFolder folder, Plan plan, Path workingDir) {
    RunFolder original = new RunFolder(plan.runDir(), folder.id());
    Path project = FileOperations.realPath(plan.workingDir());
    Path here = FileOperations.realPath(folder.runDir());
    if (FileOperations.isSameFile(folder.root(), original.root())) {
      return;
    }
    boolean isInCopiedProject =
        Files.isDirectory(project)
            && !here.startsWith(project)
            && !FileOperations.realPath(workingDir).startsWith(project)
            && placeInProject(plan)
                .filter(place -> here.endsWith(place) || place.toString().isEmpty())
                .isPresent();
    if (original.exists() || isInCopiedProject) {
      throw refusal(folder.root() + " is a copy of a run", plan);
    }
  }

  /**
   * For a user who stands in a copy of the project and names the original run, as its id does, or a
   * run directory outside the project. A copy is known by the run or by the workflow's source in
   * it.
   */
  public static void requireNoCopyAround(Path workingDir, RunFolder folder, Plan plan) {
    Path original = plan.workingDir();
    if (FileOperations.realPath(workingDir).startsWith(FileOperations.realPath(original))) {
      return;
    }
    List<Path> marks =
        Stream.concat(
                placeInProject(plan)
                    .map(place -> new RunFolder(place, folder.id()).database())
                    .stream(),
                sourcesOf(plan).filter(Files::isRegularFile).map(original::relativize))
            .toList();
    Stream.iterate(workingDir, Objects::nonNull, Path::getParent)
        .takeWhile(project -> !original.startsWith(project))
        .filter(
            project ->
                marks.stream()
                    .anyMatch(
                        mark ->
                            Files.exists(project.resolve(mark))
                                && !FileOperations.isSameFile(
                                    project.resolve(mark), original.resolve(mark))))
        .findFirst()
        .filter(any -> Files.isDirectory(original))
        .ifPresent(
            copy -> {
              throw refusal("%s is a copy of the project of %s".formatted(copy, folder.id()), plan);
            });
  }

  /** Where the workflow's source may lie in its project. */
  private static Stream<Path> sourcesOf(Plan plan) {
    String file = plan.code().definition().replace('.', '/').replaceFirst("Flow$", ".java");
    return Stream.of(file, "src/main/java/" + file).map(plan.workingDir()::resolve);
  }

  private static FlowException refusal(String subject, Plan plan) {
    return new FlowException(
        ("%s, whose tasks work in %s and would write there. Submit again from the copy, which leaves the"
                + " original alone, or go on with the run from the original.")
            .formatted(subject, plan.workingDir()));
  }

  /** Where the run directory lies in the folder that the run was submitted from, if it does. */
  private static Optional<Path> placeInProject(Plan plan) {
    return Optional.of(plan.runDir())
        .filter(dir -> dir.startsWith(plan.workingDir()))
        .map(plan.workingDir()::relativize);
  }
}
