package dev.flow.cli;

import dev.flow.cli.view.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "result",
    description = "Print a task's value as JSON; for an array task, the list.")
final class ResultCommand extends FlowCommand {
  @Parameters(index = "0", paramLabel = "RUN", description = RUN)
  String reference = "";

  @Parameters(index = "1", paramLabel = "TASK", description = "A task that has succeeded.")
  String task = "";

  @Override
  public Integer call() {
    settings.open().find(reference).writeResult(task, Terminal.OUT);
    Terminal.OUT.println();
    return ExitStatus.SUCCESS;
  }
}
