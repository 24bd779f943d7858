package dev.flow.cli;

import static java.util.Objects.requireNonNull;

import dev.flow.cli.source.Origin;
import dev.flow.cli.source.Workflows;
import dev.flow.cli.view.ForecastView;
import dev.flow.cli.view.Terminal;
import dev.flow.run.Flow;
import dev.flow.run.Forecast;
import dev.flow.run.Program;
import dev.flow.run.Submission;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.Spec;

/** Reads its arguments twice: once to find the workflow, and again with that workflow's flags. */
@Command(name = "submit", description = SubmitCommand.DESCRIPTION)
final class SubmitCommand implements Callable<Integer> {
  static final String DESCRIPTION = "Run a workflow.";

  @Mixin SubmitOptions firstReading = new SubmitOptions();

  @Spec @Nullable CommandSpec spec;

  @Override
  public Integer call() {
    Workflows workflows = new Workflows(firstReading.open().cacheFolder());
    Origin origin = firstReading.workflow.origin();
    SubmitOptions options = new SubmitOptions();
    CommandSpec command =
        CommandSpec.create()
            .name("flow submit")
            .addMixin("options", CommandSpec.forAnnotatedObject(options));
    command.usageMessage().description(DESCRIPTION).sortOptions(false).abbreviateSynopsis(true);
    CommandLine parser = Main.configure(new CommandLine(command));
    if (firstReading.help) {
      parser.usage(parser.getOut());
      if (firstReading.workflow.isGiven() || workflows.isAnyHere()) {
        Terminal.print(WorkflowFlags.help(workflows.load(origin).definition()));
      }
      return ExitStatus.SUCCESS;
    }
    Program program = workflows.load(origin);
    WorkflowFlags.addTo(command, program.definition());
    List<String> arguments = requireNonNull(spec).commandLine().getParseResult().originalArgs();
    ParseResult parsed =
        parser.parseArgs(
            arguments
                .subList(arguments.indexOf("submit") + 1, arguments.size())
                .toArray(String[]::new));
    return submit(
        options, options.submission(program, WorkflowFlags.read(parsed, program.definition())));
  }

  private static int submit(SubmitOptions options, Submission submission) {
    Flow flow = options.open();
    if (!options.dryRun) {
      return options.waiting.start(() -> flow.submit(submission));
    }
    Forecast forecast = flow.dryRun(submission);
    Terminal.print(
        options.waiting.json ? ForecastView.json(forecast) : ForecastView.text(forecast));
    return ExitStatus.SUCCESS;
  }
}
