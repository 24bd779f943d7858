package dev.flow.internal.cli.command;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.SubmitOptions;
import dev.flow.internal.cli.option.WorkflowFlags;
import dev.flow.internal.cli.option.WorkflowOptions;
import dev.flow.internal.cli.view.ForecastView;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Flow;
import dev.flow.run.Forecast;
import dev.flow.run.Program;
import dev.flow.run.Submission;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(name = "submit", description = "Run a workflow.")
final class SubmitCommand implements Callable<Integer> {
  private final CommandContext context;
  private final Terminal terminal;

  // Filled by the first pass over the arguments. See TwoPassParser.
  @Mixin final SubmitOptions firstPassOptions;
  @Spec @Nullable CommandSpec spec;

  SubmitCommand(CommandContext context) {
    this.context = context;
    this.terminal = context.terminal();
    this.firstPassOptions = new SubmitOptions(context);
  }

  @Override
  public Integer call() {
    Flow flow = firstPassOptions.run.open();
    WorkflowOptions workflow = firstPassOptions.run.workflow;
    SubmitOptions options = new SubmitOptions(context);
    TwoPassParser parser = new TwoPassParser(requireNonNull(spec), options, terminal);
    if (firstPassOptions.run.help) {
      parser.printUsage();
      if (workflow.isAvailableWithoutSearch(flow)) {
        terminal.print(WorkflowFlags.help(workflow.load(flow).definition()));
      }
      return ExitStatus.SUCCESS;
    }
    Program program = workflow.load(flow);
    Map<String, List<String>> flags = parser.parse(program.definition());
    return submit(
        options,
        options.run.submission(program, flags, options.forced).failingFast(options.failFast));
  }

  private int submit(SubmitOptions options, Submission submission) {
    Flow flow = options.run.open();
    if (!options.dryRun) {
      return options.waiting.start(() -> flow.prepare(submission));
    }
    if (options.waiting.waiting || options.waiting.detached) {
      throw new FlowException(
          "--dry-run starts nothing to wait for or to detach from. Leave one of them out.");
    }
    Forecast forecast = flow.dryRun(submission);
    terminal.print(
        options.waiting.json ? ForecastView.json(forecast) : ForecastView.text(forecast));
    return ExitStatus.SUCCESS;
  }
}
