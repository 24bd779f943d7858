package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.TaskOrCallsArgument;
import dev.flow.run.Run;
import java.io.PrintStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "result",
    description = "Print a task's value as JSON; for an array task, the list.")
final class ResultCommand extends SubcommandBase {
  @Parameters(index = "0", paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Parameters(
      index = "1",
      paramLabel = TaskOrCallsArgument.LABEL,
      description = "A task, or some of its calls. For JSON they must have succeeded.")
  String task = "";

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description =
          "json, or csv for a row for each call with its arguments, result and last metrics.")
  Format format = Format.JSON;

  enum Format {
    JSON,
    CSV
  }

  ResultCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    Run run = settings.openCatalog().find(reference);
    PrintStream out = terminal.taskOutput();
    TaskOrCallsArgument selector = TaskOrCallsArgument.parse(task);
    if (selector.calls().isPresent() && format == Format.CSV) {
      throw new FlowException(
          "CSV has a row for every call. Name just the task, or leave --format out.");
    } else if (selector.calls().isPresent()) {
      run.calls(selector.task()).writeResults(selector.calls().get(), out);
      out.println();
    } else if (format == Format.CSV) {
      run.calls(task).writeCsv(out);
    } else {
      run.writeResult(task, out);
      out.println();
    }
    out.flush();
    return ExitStatus.SUCCESS;
  }
}
