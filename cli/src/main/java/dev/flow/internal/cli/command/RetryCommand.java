package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.option.TaskOrCallsArgument;
import dev.flow.internal.cli.option.WaitOptions;
import dev.flow.internal.cli.source.WorkflowOrigin;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Flow;
import dev.flow.run.Program;
import dev.flow.run.Resubmission;
import dev.flow.run.Run;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "retry",
    description = "Go on with a run that failed, was cancelled or stalled.",
    footer = "%n" + RetryCommand.KEPT_SETTINGS_HINT)
final class RetryCommand extends SubcommandBase {
  static final String KEPT_SETTINGS_HINT =
      "A retry keeps the run's flags and settings. Change a setting with --set, and a flag by submitting again, which reuses cached results.";

  @Parameters(paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Option(
      names = "--task",
      paramLabel = TaskOrCallsArgument.LABEL,
      split = TaskOrCallsArgument.LIST_SEPARATOR,
      splitSynopsisLabel = ",",
      description = "Retry only these tasks or calls, with what they need and what follows them.")
  Set<String> tasks = new LinkedHashSet<>();

  @Option(
      names = "--same-code",
      description = "Use the run's snapshot, even if the source has changed.")
  boolean sameCode;

  @Option(
      names = "--no-verify",
      description = "Trust earlier results without checking their files.")
  boolean skipVerify;

  @Mixin final WaitOptions waiting;

  RetryCommand(CommandContext context) {
    super(context);
    this.waiting = new WaitOptions(context);
  }

  @Override
  public Integer call() {
    Flow flow = settings.open();
    Run run = flow.find(reference);
    run.publishDir().ifPresent(folder -> warnOfNewerResults(run, folder, flow));
    Resubmission retry = sameCode ? Resubmission.of(run) : withCurrentSource(run, flow, context);
    return waiting.start(() -> flow.prepare(retry.only(tasks).verifying(!skipVerify)));
  }

  private void warnOfNewerResults(Run run, Path publishDir, Flow flow) {
    try {
      Run newest = flow.find(run.status().runDir().toString());
      if (!newest.id().equals(run.id()) && newest.publishDir().equals(Optional.of(publishDir))) {
        terminal.warn(
            "the newer run %s publishes to %s too, and this retry replaces the files that differ. To get those of the newer run back, retry that run."
                .formatted(newest.id(), publishDir));
      }
    } catch (FlowException unreadable) {
      // A damaged neighbour must not keep this run from being retried.
    }
  }

  /**
   * Creates a retry that uses the workflow's current source. The run's code snapshot is used
   * instead if the source is unchanged or no longer available.
   */
  static Resubmission withCurrentSource(Run run, Flow flow, CommandContext context) {
    Terminal terminal = context.terminal();
    Resubmission retry = Resubmission.of(run);
    if (run.status().state() == RunState.RUNNING) {
      // Retrying a running run will be refused, so a build would be wasted.
      return retry;
    }
    Map<String, String> storedOrigin = run.origin();
    Optional<WorkflowOrigin> origin = WorkflowOrigin.fromProperties(storedOrigin);
    if (origin.isEmpty() || !Files.exists(origin.get().location())) {
      origin.ifPresent(
          missing ->
              terminal.printMessage(
                  missing.location() + " is gone, so the run's snapshot of the code is used."));
      return retry;
    }
    Program program;
    try {
      program = context.workflowLoader(flow).load(origin.get());
    } catch (FlowException e) {
      throw new FlowException(
          e.getMessage() + "\nTo retry with the code that the run has kept, add --same-code.", e);
    }
    if (program.origin().equals(storedOrigin)) {
      return retry;
    }
    terminal.printMessage(
        "The source has changed or moved, so the workflow was rebuilt. Results that still match are kept.");
    return retry.withCode(program);
  }
}
