package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.view.DiskUsageView;
import dev.flow.run.DiskUsage;
import dev.flow.run.Flow;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "du",
    description = "Show the size of work folders by task, and what gc --work would free.")
final class DuCommand extends SubcommandBase {
  @Parameters(
      paramLabel = "RUN",
      arity = "0..1",
      description = RUN_DESCRIPTION + " Default: the runs in this folder, or submitted from it.")
  @Nullable String reference;

  @Option(names = "--json", description = "Print a JSON object.")
  boolean json;

  DuCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    Flow flow = settings.openCatalog();
    DiskUsage usage =
        (reference == null ? flow.workFiles() : flow.workFiles(flow.find(reference))).usage();
    if (json) {
      terminal.print(DiskUsageView.json(usage));
    } else {
      terminal.print(DiskUsageView.text(usage));
      terminal.printMessage(DiskUsageView.spared(usage));
    }
    return ExitStatus.SUCCESS;
  }
}
