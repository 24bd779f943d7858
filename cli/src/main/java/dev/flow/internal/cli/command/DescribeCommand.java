package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.WorkflowLocationOptions;
import dev.flow.internal.cli.view.TaskDescriptionView;
import dev.flow.run.Flow;
import dev.flow.run.Program;
import dev.flow.run.TaskDescription;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "describe",
    description = "Show what tasks take and return, how they are cached, and what they ask for.")
final class DescribeCommand extends SubcommandBase {
  @Parameters(arity = "0..1", paramLabel = "TASK", description = "One task. Default: all.")
  @Nullable String task;

  @Mixin final WorkflowLocationOptions workflow;

  @Option(names = "--json", description = "Print one JSON object.")
  boolean json;

  DescribeCommand(CommandContext context) {
    super(context);
    this.workflow = new WorkflowLocationOptions(context);
  }

  @Override
  public Integer call() {
    Flow flow = settings.open();
    Program program = workflow.load(flow);
    Optional<String> selectedTask =
        Optional.ofNullable(task).map(name -> program.task(name).name());
    List<TaskDescription> tasks =
        flow.describe(program.definition()).stream()
            .filter(each -> selectedTask.map(each.task().name()::equals).orElse(true))
            .toList();
    TaskDescriptionView view = new TaskDescriptionView(program.definition(), tasks);
    terminal.print(json ? view.json() : view.text());
    return ExitStatus.SUCCESS;
  }
}
