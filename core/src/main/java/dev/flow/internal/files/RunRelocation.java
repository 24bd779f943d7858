package dev.flow.internal.files;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.FlagInput;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** How a run has been moved or copied since its plan was made. */
public final class RunRelocation {
  private final Plan plan;
  private final RunFolder folder;
  private final ProjectMove move;

  private RunRelocation(Plan plan, RunFolder folder, List<ProjectMove.Folder> moved) {
    this.plan = plan;
    this.folder = folder;
    this.move = new ProjectMove(moved, Instant.MAX);
  }

  /** Like {@link #of(RunFolder, Plan)}, with the plan that the run has stored. */
  public static RunRelocation of(RunFolder folder) {
    return of(folder, RunReader.read(folder).plan());
  }

  public static RunRelocation of(RunFolder folder, Plan plan) {
    List<ProjectMove.Folder> moved = new ArrayList<>();
    if (!plan.runDir().equals(folder.runDir())) {
      moved.add(new ProjectMove.Folder(plan.runDir(), folder.runDir()));
      ProjectMove.projectAround(folder.runDir(), plan.runDir(), plan.workingDir())
          .filter(candidate -> holdsProject(candidate, plan))
          .ifPresent(project -> moved.add(new ProjectMove.Folder(plan.workingDir(), project)));
    }
    return new RunRelocation(plan, folder, moved);
  }

  /** A run directory can be moved alone, and then the folder around it is not the project. */
  private static boolean holdsProject(Path candidate, Plan plan) {
    Path former = plan.workingDir();
    if (!Files.isDirectory(former)) {
      return true;
    } else if (FileOperations.isSameFile(former, candidate)) {
      return false;
    }
    // Any file may be missing in a copy, but a folder that has none of them is something else.
    return projectFilesOf(plan)
        .filter(file -> file.startsWith(former) && !file.equals(former))
        .filter(file -> !file.startsWith(plan.runDir()) || plan.runDir().equals(former))
        .anyMatch(file -> Files.exists(candidate.resolve(former.relativize(file))));
  }

  /** The places of the workflow's code, and of the files that its flags name. */
  private static Stream<Path> projectFilesOf(Plan plan) {
    Stream<String> inputs =
        plan.flags().values().stream()
            .flatMap(flag -> ValueTransforms.files(flag.value()).stream())
            .map(FileRef::name);
    Stream<String> origin = plan.code().origin().values().stream().flatMap(String::lines);
    return Stream.concat(
        plan.possibleSourceFiles().stream(), Stream.concat(origin, inputs).map(Path::of));
  }

  public boolean hasMoved() {
    return !move.folders().isEmpty();
  }

  /**
   * Whether the folder that the run's tasks work in has moved too, and not just the run directory.
   */
  public boolean hasProjectMoved() {
    return !forward(plan.workingDir()).equals(plan.workingDir());
  }

  /** The run at the place that its plan was made for, if that is another one and still exists. */
  public Optional<RunFolder> original() {
    return Optional.of(new RunFolder(plan.runDir(), folder.id()))
        .filter(
            original ->
                original.exists() && !FileOperations.isSameFile(original.root(), folder.root()));
  }

  /** Where a file is now. Any other text is returned unchanged. */
  public String forward(String name) {
    return move.forward(name);
  }

  /** A value with each of its files at the new place. Stamps are not changed. */
  public Value forward(Value value) {
    return hasMoved()
        ? ValueTransforms.mapFiles(value, file -> file.withName(forward(file.name())))
        : value;
  }

  private Path forward(Path path) {
    return Path.of(forward(path.toString()));
  }

  /** The plan as it would have been made at the new place. */
  public Plan plan() {
    if (!hasMoved()) {
      return plan;
    }
    Map<String, String> origin = new HashMap<>(plan.code().origin());
    origin.replaceAll((name, text) -> text.lines().map(this::forward).collect(joining("\n")));
    Map<String, Plan.Argument> flags = new LinkedHashMap<>(plan.flags());
    flags.replaceAll((name, flag) -> forward(flag));
    return new Plan(
        plan.created(),
        plan.graph(),
        new Plan.Code(plan.code().definition(), plan.code().jars(), origin),
        flags,
        plan.settings()
            .withPaths(this::forward)
            .with(Map.of(SettingKeys.RUN_DIR.name(), folder.runDir().toString())),
        forward(plan.workingDir()),
        plan.policy(),
        plan.software());
  }

  private Plan.Argument forward(Plan.Argument flag) {
    FlagInput given = flag.given();
    boolean namesFiles = flag.isSheet() || ValueTransforms.hasFiles(flag.value());
    List<String> texts =
        namesFiles ? given.texts().stream().map(this::forward).toList() : given.texts();
    return new Plan.Argument(
        new FlagInput(texts, given.isJson(), forward(given.base()), given.origin()),
        flag.isSheet(),
        forward(flag.value()).toString());
  }
}
