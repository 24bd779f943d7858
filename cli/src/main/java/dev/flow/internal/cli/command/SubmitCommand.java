package dev.flow.internal.cli.command;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.OnlyOption;
import dev.flow.internal.cli.option.SubmitOptions;
import dev.flow.internal.cli.option.WorkflowFlags;
import dev.flow.internal.cli.option.WorkflowLocationOptions;
import dev.flow.internal.cli.view.ForecastView;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Flow;
import dev.flow.run.Forecast;
import dev.flow.run.Program;
import dev.flow.run.Submission;
import dev.flow.spi.Definition;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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

  // Filled by the first pass over the arguments. See TwoPassArgumentParser.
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
    WorkflowLocationOptions workflow = firstPassOptions.run.workflow;
    SubmitOptions options = new SubmitOptions(context);
    TwoPassArgumentParser parser =
        new TwoPassArgumentParser(requireNonNull(spec), options, terminal);
    if (firstPassOptions.run.help) {
      printHelp(parser, workflow, flow);
      return ExitStatus.SUCCESS;
    }
    Program program = workflow.load(flow);
    OnlyOption only = new OnlyOption();
    if (!OnlyOption.isTakenBy(program.definition())) {
      parser.addOptions(only);
    }
    Map<String, List<String>> flags = parser.parse(program.definition());
    return submit(
        options,
        only,
        options.run.submission(program, flags, options.forced).failingFast(options.failFast));
  }

  private void printHelp(
      TwoPassArgumentParser parser, WorkflowLocationOptions workflow, Flow flow) {
    Optional<Definition> definition = Optional.empty();
    try {
      if (workflow.isAvailableWithoutSearch(flow)) {
        definition = Optional.of(workflow.load(flow).definition());
      }
    } finally {
      // Flow's own flags are shown even if the workflow does not compile.
      if (definition.filter(OnlyOption::isTakenBy).isEmpty()) {
        parser.addOptions(new OnlyOption());
      }
      parser.printUsage();
    }
    definition.map(WorkflowFlags::help).ifPresent(terminal::print);
  }

  private int submit(SubmitOptions options, OnlyOption only, Submission submission) {
    Flow flow = options.run.open(only.settings());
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
