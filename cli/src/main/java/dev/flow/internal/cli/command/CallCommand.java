package dev.flow.internal.cli.command;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.InterruptHandler;
import dev.flow.internal.cli.RunWatcher;
import dev.flow.internal.cli.option.SubmitAndCallOptions;
import dev.flow.internal.cli.option.WorkflowFlags;
import dev.flow.internal.cli.view.ProgressDisplay;
import dev.flow.internal.cli.view.StatusText;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Dispatch;
import dev.flow.run.Flow;
import dev.flow.run.Program;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import dev.flow.run.Submission;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "call",
    description =
        "Run one task alone, and print its value as JSON. Each of its parameters is a flag.")
final class CallCommand implements Callable<Integer> {
  private final CommandContext context;
  private final Terminal terminal;

  // Filled by the first pass over the arguments. See TwoPassArgumentParser.
  @Mixin final Options firstPassOptions;
  @Spec @Nullable CommandSpec spec;

  static final class Options {
    @Parameters(
        index = "0",
        arity = "0..1",
        paramLabel = "TASK",
        description = "The task. An array task gets one call.")
    @Nullable String task;

    @Mixin final SubmitAndCallOptions run;

    Options(CommandContext context) {
      this.run = new SubmitAndCallOptions(context);
    }
  }

  CallCommand(CommandContext context) {
    this.context = context;
    this.terminal = context.terminal();
    this.firstPassOptions = new Options(context);
  }

  @Override
  public Integer call() {
    Flow flow = firstPassOptions.run.open();
    Options options = new Options(context);
    TwoPassArgumentParser parser =
        new TwoPassArgumentParser(requireNonNull(spec), options, terminal);
    String task = firstPassOptions.task;
    if (firstPassOptions.run.help) {
      parser.printUsage();
      if (task != null) {
        terminal.print(
            WorkflowFlags.help(firstPassOptions.run.workflow.load(flow).only(task).definition()));
      }
      return ExitStatus.SUCCESS;
    } else if (task == null) {
      throw new FlowException(
          "name the task to call, as in flow call count --text a.txt. See flow describe.");
    }
    Program program = firstPassOptions.run.workflow.load(flow).only(task);
    Map<String, List<String>> flags = parser.parse(program.definition());
    return execute(options.run.open(), options.run.submission(program, flags, Set.of()));
  }

  private int execute(Flow flow, Submission submission) {
    InterruptHandler interruptHandler = context.interruptHandler();
    interruptHandler.install();
    Dispatch dispatch = flow.prepare(submission);
    Run run = dispatch.run();
    terminal.printMessage("Running " + run.id());
    RunStatus status =
        RunWatcher.startDispatch(dispatch, terminal)
            .await(ProgressDisplay.on(terminal), interruptHandler::isInterrupted);
    if (status.state() == RunState.SUCCEEDED) {
      // The task is found by position, because a recursive task runs under another name. It always
      // comes before the tasks that it calls.
      run.writeResult(status.tasks().get(0).name(), terminal.out());
      terminal.out().println();
    } else {
      StatusText text = new StatusText(run, status);
      terminal.printMessage(text.firstFailures() + text.nextStep());
    }
    return ExitStatus.of(status.state());
  }
}
