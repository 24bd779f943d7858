package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import java.util.List;
import picocli.AutoComplete;
import picocli.CommandLine.Command;

@Command(
    name = "completion",
    description =
        "Print the script that completes commands and flags in bash and zsh. Load it with: source <(flow completion)")
final class ShellCompletionCommand extends SubcommandBase {
  ShellCompletionCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    settings.warnIfGiven();
    terminal.print(AutoComplete.bash("flow", RootCommand.command(context, List.of())));
    return ExitStatus.SUCCESS;
  }
}
