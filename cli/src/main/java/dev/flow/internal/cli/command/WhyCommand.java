package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.TaskOrCallsArgument;
import dev.flow.run.Flow;
import dev.flow.run.Provenance;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "why", description = "Show how a file or a result was made, back to the inputs.")
final class WhyCommand extends SubcommandBase {
  @Parameters(
      index = "0",
      paramLabel = "FILE|RUN",
      description = "A file that a call made, or a copy of it. With a task after it, a run.")
  String subject = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = TaskOrCallsArgument.LABEL,
      description =
          "A task of that run, or its calls with an index, a label's value or NAME=VALUE.")
  @Nullable String selection;

  @Option(names = "--json", description = "Print a JSON object with every call.")
  boolean json;

  @Option(
      names = "--ro-crate",
      paramLabel = "FOLDER",
      description = "Write a Workflow Run RO-Crate into this new folder.")
  @Nullable Path crate;

  WhyCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    Flow flow = settings.openCatalog();
    Provenance provenance =
        Optional.ofNullable(selection)
            .map(TaskOrCallsArgument::parse)
            .map(selector -> flow.find(subject).why(selector.task(), selector.calls()))
            .orElseGet(() -> flow.why(Path.of(subject)));
    if (crate != null) {
      provenance.writeRoCrate(context.workingDir().resolve(crate));
      terminal.printMessage("Wrote the crate to " + crate);
    }
    if (json || crate == null) {
      terminal.print(json ? provenance.toJson() : provenance.toText());
    }
    return ExitStatus.SUCCESS;
  }
}
