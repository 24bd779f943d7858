package dev.flow.internal.submit;

import dev.flow.internal.software.SourceRecorder;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.spi.Attribute;
import dev.flow.spi.Definition;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The source files of a workflow, as far as they are known.
 *
 * @param inheritedDir for a child run, the folder of its parent's workflow
 */
public record WorkflowSources(List<Path> files, Optional<String> inheritedDir) {
  private static final String MAVEN_SOURCES = "/src/main/java/";

  /** The folders of the workflow and of those that it includes, under {@link Plan.Code#DIR_KEY}. */
  public Map<String, String> folders(Definition workflow) {
    Map<String, String> folders = new TreeMap<>();
    mainFileOf(workflow)
        .map(WorkflowSources::folderOf)
        .or(() -> inheritedDir)
        .ifPresent(folder -> folders.put(Plan.Code.DIR_KEY, folder));
    for (Task task : workflow.inclusions().isEmpty() ? List.<Task>of() : workflow.graph().tasks()) {
      task.attribute(Attribute.Method.class)
          .map(Attribute.Method::owner)
          .ifPresent(
              owner ->
                  fileOf(owner)
                      .ifPresent(
                          file -> folders.put(Plan.Code.DIR_KEY + "." + owner, folderOf(file))));
    }
    return folders;
  }

  /** Keeps a copy with the run; see {@link SourceRecorder}. */
  public void record(Definition workflow, RunFolder run, Map<String, String> environment) {
    mainFileOf(workflow)
        .ifPresent(
            main -> SourceRecorder.record(run, Path.of(folderOf(main)), main, files, environment));
  }

  /** A class that is not public may be in a file of any name. */
  private Optional<Path> mainFileOf(Definition workflow) {
    return fileOf(workflow.getClass().getName().replaceFirst("Flow$", ""))
        .or(() -> files.stream().findFirst());
  }

  private Optional<Path> fileOf(String className) {
    Path name = Path.of(className.replaceFirst("\\$.*", "").replace('.', '/') + ".java");
    return Stream.of(name, name.getFileName())
        .flatMap(ending -> files.stream().filter(file -> file.endsWith(ending)))
        .findFirst();
  }

  private static String folderOf(Path file) {
    int sources = file.toString().lastIndexOf(MAVEN_SOURCES);
    return sources > 0 ? file.toString().substring(0, sources) : String.valueOf(file.getParent());
  }
}
