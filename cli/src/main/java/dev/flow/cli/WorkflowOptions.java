package dev.flow.cli;

import dev.flow.cli.source.Origin;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where a workflow is. */
final class WorkflowOptions {
  @Option(
      names = {"-w", "--workflow"},
      paramLabel = "PATH",
      description =
          "A .java file, a folder of sources, a jar or a Maven project. Default: the workflow in the current directory.")
  @Nullable Path path;

  @Option(
      names = "--class",
      paramLabel = "NAME",
      description = "The workflow class, if there are several.")
  @Nullable String className;

  @Option(
      names = "--classpath",
      paramLabel = "PATHS",
      split = ":",
      description = "Libraries that the workflow needs.")
  List<String> libraries = new ArrayList<>();

  boolean isGiven() {
    return path != null || className != null || !libraries.isEmpty();
  }

  Origin origin() {
    return Origin.of(Optional.ofNullable(path), Optional.ofNullable(className), libraries);
  }
}
