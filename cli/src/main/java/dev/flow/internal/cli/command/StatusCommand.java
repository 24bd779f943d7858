package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.RunWatcher;
import dev.flow.internal.cli.view.CachedCallOriginsView;
import dev.flow.internal.cli.view.LabelProgressView;
import dev.flow.internal.cli.view.ProgressDisplay;
import dev.flow.internal.cli.view.ResourceUsageView;
import dev.flow.internal.cli.view.StatusJson;
import dev.flow.internal.cli.view.StatusText;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "status", description = "Show where a run stands.")
final class StatusCommand extends SubcommandBase {
  @Parameters(paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Option(
      names = "--task",
      paramLabel = "TASK",
      description = "Show one task, why its calls were executed, and what they used.")
  @Nullable String task;

  @Option(
      names = "--by",
      paramLabel = "LABEL",
      description =
          "Show a line for each value of this label: how far it has got, and where it failed.")
  @Nullable String label;

  @Option(names = "--errors", description = "Show every failure in full, not just the first few.")
  boolean errors;

  @Option(names = "--watch", description = "Show progress until the run stops.")
  boolean watch;

  @Option(
      names = "--wait",
      description = "Wait until the run stops, and exit with 1 unless it succeeded.")
  boolean waiting;

  @Option(names = "--json", description = "Print one JSON object.")
  boolean json;

  StatusCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    if (label != null && (task != null || errors)) {
      throw new FlowException(
          "--by covers all tasks, with one failure for each value. Leave out --task and --errors.");
    }
    Run run = settings.openCatalog().find(reference);
    if (label != null && (watch || waiting)) {
      // Reports a misspelled label now, and not after the wait.
      run.progressBy(label);
    }
    Optional<String> selectedTask = Optional.ofNullable(task).map(name -> run.task(name).name());
    RunStatus fullStatus =
        watch || waiting
            ? RunWatcher.of(run, terminal)
                .await(watch ? ProgressDisplay.on(terminal) : ProgressDisplay.NONE, () -> false)
            : run.status();
    RunStatus status = selectedTask.map(fullStatus::only).orElse(fullStatus);
    if (label != null) {
      LabelProgressView view = new LabelProgressView(status, label, run.progressBy(label));
      terminal.print(json ? view.json() : view.text() + new StatusText(run, status).nextStep());
    } else if (json) {
      int maxErrors = errors ? Integer.MAX_VALUE : StatusJson.DEFAULT_MAX_ERRORS;
      terminal.print(
          selectedTask.isPresent()
              ? StatusJson.withUsage(run, status, maxErrors)
              : StatusJson.of(run, status, maxErrors));
    } else {
      StatusText text = new StatusText(run, status);
      terminal.print(
          text.overview()
              + text.leftOut()
              + selectedTask
                  .map(
                      name ->
                          text.reasons()
                              + new CachedCallOriginsView(run, status.task(name)).text()
                              + ResourceUsageView.text(run, name))
                  .orElse("")
              + text.progressAndMetrics()
              + text.groups()
              + text.childRuns()
              + text.results()
              + text.warnings()
              + (errors ? text.allFailures() : text.firstFailures())
              + text.questions()
              + text.nextStep());
    }
    return waiting ? ExitStatus.of(status.state()) : ExitStatus.SUCCESS;
  }
}
