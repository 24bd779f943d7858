package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.TaskOrCallsArgument;
import dev.flow.internal.cli.view.HumanFormat;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "cancel",
    description = "Stop runs, and wait until their processes and jobs are gone.")
final class CancelCommand extends SubcommandBase {
  @Parameters(paramLabel = "RUN", arity = "1..*", description = RUN_DESCRIPTION)
  List<String> references = new ArrayList<>();

  @Option(
      names = "--task",
      paramLabel = TaskOrCallsArgument.LABEL,
      description =
          "Stop only this task, or this call of an on-demand task, with the calls that it has made. Tasks that need it are skipped.")
  @Nullable String task;

  @Option(
      names = {"-y", "--yes"},
      description = "Do not ask first. Flow only asks on a terminal.")
  boolean yes;

  CancelCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    // Everything is looked up first, so that one wrong name cancels nothing.
    List<Run> runs = references.stream().map(settings.openCatalog()::find).toList();
    Optional<TaskOrCallsArgument> selected =
        Optional.ofNullable(task).map(TaskOrCallsArgument::parse);
    selected.ifPresent(selector -> runs.forEach(run -> run.task(selector.task())));
    if (selected.flatMap(TaskOrCallsArgument::calls).isEmpty()) {
      runs.forEach(run -> cancel(run, selected.map(TaskOrCallsArgument::task)));
    } else {
      TaskOrCallsArgument selector = selected.orElseThrow();
      Map<Run, List<Integer>> indices = new LinkedHashMap<>();
      runs.forEach(run -> indices.put(run, indicesOf(selector, run)));
      indices.forEach((run, all) -> all.forEach(index -> cancelCall(run, selector.task(), index)));
    }
    return ExitStatus.SUCCESS;
  }

  private static List<Integer> indicesOf(TaskOrCallsArgument selector, Run run) {
    String text = selector.calls().orElseThrow();
    List<Integer> indices = run.calls(selector.task()).select(text);
    if (indices.isEmpty()) {
      throw new FlowException(
          "no call of %s matches \"%s\" so far. Give its index, or cancel the whole task."
              .formatted(selector.task(), text));
    }
    return indices;
  }

  private void cancel(Run run, Optional<String> selected) {
    String target = selected.map(name -> "task " + name + " of ").orElse("") + run.id();
    RunStatus status = run.status();
    boolean isOpen =
        selected
            .map(name -> !status.task(name).state().hasEnded())
            .orElse(status.state().isUnfinished());
    if (!isOpen) {
      terminal.printMessage(
          "Nothing to cancel: %s has ended as %s.".formatted(target, stateOf(status, selected)));
    } else if (yes || terminal.confirm("Cancel " + target + "?")) {
      selected.ifPresentOrElse(run::cancel, run::cancel);
      terminal.printMessage("%s is %s.".formatted(target, stateOf(run.status(), selected)));
    }
  }

  private void cancelCall(Run run, String name, int index) {
    String target =
        run.calls(name)
                .find(index)
                .map(call -> call.labels().callName())
                .orElse("%s[%d]".formatted(name, index))
            + " of "
            + run.id();
    if (yes || terminal.confirm("Cancel " + target + "?")) {
      terminal.printMessage("%s is %s.".formatted(target, run.cancel(name, index)));
    }
  }

  private static String stateOf(RunStatus status, Optional<String> task) {
    return task.map(name -> HumanFormat.state(status.task(name))).orElse(status.state().name());
  }
}
