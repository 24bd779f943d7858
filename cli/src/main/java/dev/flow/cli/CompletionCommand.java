package dev.flow.cli;

import dev.flow.internal.cli.view.Terminal;
import java.util.List;
import picocli.AutoComplete;
import picocli.CommandLine.Command;

@Command(
    name = "completion",
    description =
        "Print the script that completes commands and flags in bash and zsh. Load it with: source <(flow completion)")
final class CompletionCommand extends FlowCommand {
  @Override
  public Integer call() {
    settings.check();
    Terminal.print(AutoComplete.bash("flow", Main.command(List.of())));
    return ExitStatus.SUCCESS;
  }
}
