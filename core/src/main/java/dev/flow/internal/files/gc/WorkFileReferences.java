package dev.flow.internal.files.gc;

import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.files.WorkFileRemover;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * What the results of some runs say about work files. Folders are known by {@link WorkFolder#id},
 * so it does not matter by which path, or from which former place, a result names them.
 */
final class WorkFileReferences {
  private static final Pattern FOLDER_IN_TEXT =
      Pattern.compile("/\\.flow/[^/\"]+/work/[^/\"]+/[\\w-]+");
  private static final Path WHOLE_FOLDER = Path.of("");

  private final Map<String, Set<FileRef>> returned = new HashMap<>();
  private final Map<String, Set<Path>> kept = new HashMap<>();
  private final Set<Path> searchedForLinks = new HashSet<>();

  /** The files in a folder that any result has. */
  Set<FileRef> returnedIn(WorkFolder folder) {
    return returned.getOrDefault(folder.id(), Set.of());
  }

  /** The paths that have to stay with all that is below them, relative to the folder. */
  Set<Path> keptIn(WorkFolder folder) {
    return kept.getOrDefault(folder.id(), Set.of());
  }

  /**
   * Reads the results of a run.
   *
   * @param keepsAll whether the run needs every file that it refers to
   * @return the ids of the work folders that its results have files in
   */
  Set<String> add(RunFolder folder, boolean keepsAll) {
    Set<String> used = new HashSet<>();
    try (RunReader reader = RunReader.open(folder)) {
      RunRecord run = reader.run();
      KeptFileRules rules = new KeptFileRules(run);
      RunRelocation relocation = RunRelocation.of(folder, run.plan());
      relocation
          .plan()
          .flags()
          .values()
          .forEach(flag -> ValueTransforms.files(flag.value()).forEach(this::keep));
      // Downstream first, because a result may rest on the folders of its inputs.
      Set<String> tasksWithKeptFolders = new HashSet<>();
      List<Task> tasks = new ArrayList<>(run.plan().graph().tasks());
      Collections.reverse(tasks);
      for (Task task : tasks) {
        boolean keepsFolders = keepsAll || tasksWithKeptFolders.contains(task.name());
        reader.forEachSuccess(
            task.name(),
            call -> {
              AttemptOutcome.Succeeded result = call.success();
              if (result.conditions().places().isPresent()) {
                tasksWithKeptFolders.addAll(task.sources());
              }
              Value value = relocation.forward(result.value());
              addReturned(value, keepsFolders, used);
              rules.filesToKeep(task, value).forEach(this::keep);
              result
                  .telemetry()
                  .assets()
                  .values()
                  .forEach(asset -> keep(relocation.forward(asset)));
              keepFoldersInTexts(value);
            });
      }
    }
    return used;
  }

  private void addReturned(Value result, boolean keepsFolders, Set<String> used) {
    for (FileRef file : ValueTransforms.files(result)) {
      WorkFolder.containing(file.name())
          .ifPresentOrElse(
              folder -> {
                used.add(folder.id());
                returned
                    .computeIfAbsent(folder.id(), first -> new HashSet<>())
                    .add(file.withName(folder.nameOf(file.name())));
                if (keepsFolders) {
                  keep(folder.path().toString());
                }
              },
              () -> keep(file));
    }
  }

  /** Flow cannot tell when a path in a text is needed, and so could not make its file again. */
  private void keepFoldersInTexts(Value result) {
    if (result.toString().contains(RunFolder.STATE_FOLDER)) {
      FOLDER_IN_TEXT
          .matcher(ValueTransforms.withBlankFiles(result).toString())
          .results()
          .forEach(
              match ->
                  WorkFolder.containing(match.group())
                      .ifPresent(folder -> keepIn(folder, WHOLE_FOLDER)));
    }
  }

  private void keep(FileRef file) {
    if (WorkFolder.containing(file.name()).isPresent()) {
      keep(file.name());
    }
    WorkFileRemover.pathsOf(file).forEach(this::keepWithTarget);
  }

  private void keep(String file) {
    Path path = Path.of(file);
    (WorkFolder.containing(file).isPresent() && searchedForLinks.add(path)
            ? WorkFileRemover.treeOf(path)
            : List.of(path))
        .stream()
            .filter(each -> each.equals(path) || Files.isSymbolicLink(each))
            .forEach(this::keepWithTarget);
  }

  /** Keeps a path and, if it is a link, whatever it leads to. */
  private void keepWithTarget(Path path) {
    WorkFolder.containing(path.toString())
        .ifPresent(folder -> keepIn(folder, Path.of(folder.nameOf(path.toString()))));
    if (Files.isSymbolicLink(path)) {
      try {
        Path target = path.resolveSibling(Files.readSymbolicLink(path)).normalize();
        // The target may be a link itself, or lie below one.
        for (Path hop : List.of(target, FileOperations.realPath(path))) {
          WorkFolder.containing(hop.toString())
              .filter(folder -> !keptIn(folder).contains(WHOLE_FOLDER))
              .ifPresent(folder -> keep(folder.path().toString()));
        }
      } catch (IOException e) {
        throw FileOperations.cannot("read", path, e);
      }
    }
  }

  private void keepIn(WorkFolder folder, Path name) {
    kept.computeIfAbsent(folder.id(), first -> new HashSet<>()).add(name);
  }
}
