package dev.flow.internal.cli.option;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.InterruptHandler;
import dev.flow.internal.cli.RunWatcher;
import dev.flow.internal.cli.view.ProgressDisplay;
import dev.flow.internal.cli.view.StatusJson;
import dev.flow.internal.cli.view.StatusText;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Dispatch;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import java.util.function.Supplier;
import picocli.CommandLine.Option;

/**
 * The flags that say whether a command waits for the run that it starts, and in which format it
 * prints the outcome.
 */
public final class WaitOptions {
  private final Terminal terminal;
  private final InterruptHandler interruptHandler;

  @Option(names = "--wait", description = "Wait for the run to end. The default for local runs.")
  public boolean waiting;

  @Option(names = "--detach", description = "Return at once. The default on a cluster.")
  public boolean detached;

  @Option(names = "--json", description = "Print the outcome as one JSON object.")
  public boolean json;

  public WaitOptions(CommandContext context) {
    this.terminal = context.terminal();
    this.interruptHandler = context.interruptHandler();
  }

  /** Prepares a run with the given function, starts the run, and returns the exit status. */
  public int start(Supplier<Dispatch> preparation) {
    if (waiting && detached) {
      throw new FlowException("--wait and --detach contradict each other. Give one of them.");
    }
    interruptHandler.install();
    Dispatch dispatch = preparation.get();
    Run run = dispatch.run();
    if (!detached && (waiting || !dispatch.usesCluster())) {
      return waitAndPrintOutcome(RunWatcher.startDispatch(dispatch, terminal), run);
    }
    dispatch.detach();
    if (interruptHandler.isInterrupted()) {
      return waitAndPrintOutcome(RunWatcher.of(run, terminal), run);
    }
    printSubmitted(run);
    return ExitStatus.SUCCESS;
  }

  private void printSubmitted(Run run) {
    terminal.printMessage(
        "Submitted %s. Follow it with: flow status %s --watch"
            .formatted(run.id(), run.reference()));
    terminal.print(
        json ? StatusJson.of(run, run.status(), StatusJson.DEFAULT_MAX_ERRORS) : run.id());
  }

  private int waitAndPrintOutcome(RunWatcher watcher, Run run) {
    terminal.printMessage("Running " + run.id());
    RunStatus status = watcher.await(ProgressDisplay.on(terminal), interruptHandler::isInterrupted);
    StatusText text = new StatusText(run, status);
    terminal.print(
        json
            ? StatusJson.of(run, status, StatusJson.DEFAULT_MAX_ERRORS)
            : text.overview() + text.groups() + text.childRuns() + text.results());
    terminal.printMessage(
        (watcher.dispatchesInProcess() ? "" : text.warnings())
            + text.firstFailures()
            + text.nextStep());
    return ExitStatus.of(status.state());
  }
}
