package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.TaskOrCallsArgument;
import dev.flow.internal.process.CommandVariables;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.process.SearchPath;
import dev.flow.run.Calls;
import dev.flow.run.Run;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "shell",
    description = "Open a shell with a call's environment, container and folder.")
final class ShellCommand extends SubcommandBase {
  @Parameters(index = "0", paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Parameters(
      index = "1",
      paramLabel = TaskOrCallsArgument.LABEL,
      description = "A task, or one of its calls with an index, a label's value or NAME=VALUE.")
  String selection = "";

  @Option(
      names = "--print",
      description = "Print a script that repeats the call's commands without Flow.")
  boolean print;

  ShellCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() throws InterruptedException {
    Run run = settings.openCatalog().find(reference);
    TaskOrCallsArgument selector = TaskOrCallsArgument.parse(selection);
    int index = indexOf(run, selector);
    if (print) {
      terminal.print(run.commandScript(selector.task(), index));
      return ExitStatus.SUCCESS;
    }
    String script = run.shellScript(selector.task(), index);
    terminal.printMessage(
        "This shell has the setup and the folder of %s. Leave it with exit.".formatted(selection));
    // Ctrl-C is meant for the shell's commands. It would end this process, and orphan the shell.
    context.interruptHandler().install();
    try {
      ProcessBuilder bash =
          ProcessBuilders.builder(List.of(SearchPath.bash(), "-c", script), context.environment())
              .inheritIO();
      CommandVariables.restore(bash.environment());
      return bash.start().waitFor();
    } catch (IOException e) {
      throw new FlowException("cannot run bash: " + e.getMessage(), e);
    }
  }

  private int indexOf(Run run, TaskOrCallsArgument selector) {
    Calls calls = run.calls(selector.task());
    List<Integer> indices = selector.calls().map(calls::select).orElse(List.of(0));
    int count =
        selector.calls().isPresent()
            ? indices.size()
            : Math.max(1, run.status().task(selector.task()).total());
    if (count != 1) {
      throw new FlowException(
          "%s fits %d calls, and a shell is for one. Name it as in %s:%s."
              .formatted(
                  selection,
                  count,
                  selector.task(),
                  indices.isEmpty()
                      ? "0"
                      : calls.selectorsOf(indices.subList(0, 1)).get(indices.get(0))));
    }
    return indices.get(0);
  }
}
