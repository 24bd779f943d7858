package dev.flow.internal.cli.option;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.InstallationLocator;
import dev.flow.internal.cli.source.WorkflowLoader;
import dev.flow.internal.cli.source.WorkflowOrigin;
import dev.flow.run.Flow;
import dev.flow.run.Program;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where a workflow is. */
public final class WorkflowLocationOptions {
  private final CommandContext context;

  @Option(
      names = {"-w", "--workflow"},
      paramLabel = "PATH",
      description =
          "A .java file, a folder of sources, a jar or a Maven project. Default: the workflow setting, or the one in the current directory.")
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

  public WorkflowLocationOptions(CommandContext context) {
    this.context = context;
  }

  public boolean isGiven() {
    return path != null || className != null || !libraries.isEmpty();
  }

  /**
   * Whether a workflow is named, configured or in the working directory itself, so that no
   * subfolder has to be searched.
   */
  public boolean isAvailableWithoutSearch(Flow flow) {
    return isGiven()
        || location(flow).isPresent()
        || WorkflowLoader.containsWorkflow(context.workingDir());
  }

  public Program load(Flow flow) {
    return context
        .workflowLoader(flow)
        .load(
            WorkflowOrigin.of(
                context.workingDir(), location(flow), Optional.ofNullable(className), libraries));
  }

  private Optional<Path> location(Flow flow) {
    return Optional.ofNullable(path)
        .or(InstallationLocator::jarWithWorkflows)
        .or(flow::defaultWorkflow);
  }
}
