package dev.flow.internal.cli;

import dev.flow.internal.cli.source.WorkflowLoader;
import dev.flow.internal.cli.view.CommandStreams;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Flow;
import java.nio.file.Path;
import java.util.Map;

/** The process state that a command depends on, apart from its arguments. */
public record CommandContext(
    Path workingDir,
    Map<String, String> environment,
    Terminal terminal,
    InterruptHandler interruptHandler) {

  public static CommandContext of(
      Path workingDir, Map<String, String> environment, CommandStreams streams) {
    return new CommandContext(
        workingDir, environment, new Terminal(streams, environment), new InterruptHandler());
  }

  public WorkflowLoader workflowLoader(Flow flow) {
    return new WorkflowLoader(flow.cacheFolder(), environment, terminal::printMessage);
  }
}
