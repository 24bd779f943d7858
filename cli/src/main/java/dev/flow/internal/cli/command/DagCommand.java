package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.WorkflowLocationOptions;
import dev.flow.internal.cli.view.DagExports;
import dev.flow.internal.cli.view.DagText;
import dev.flow.internal.cli.view.DisplayGraph;
import dev.flow.run.Flow;
import dev.flow.run.Run;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "dag", description = "Show a workflow's tasks and how they are wired.")
final class DagCommand extends SubcommandBase {
  enum Format {
    TEXT,
    MERMAID,
    DOT,
    JSON
  }

  @Mixin final WorkflowLocationOptions workflow;

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "text (the default), mermaid, dot or json.")
  Format format = Format.TEXT;

  @Option(names = "--ascii", description = "Draw the text format with ASCII characters only.")
  boolean ascii;

  @Option(
      names = "--run",
      paramLabel = "RUN",
      description = "Show this run's graph, with the state of each task.")
  @Nullable String reference;

  DagCommand(CommandContext context) {
    super(context);
    this.workflow = new WorkflowLocationOptions(context);
  }

  @Override
  public Integer call() {
    if (ascii && format != Format.TEXT) {
      throw new FlowException("--ascii applies to the text format only. Leave it out.");
    }
    DisplayGraph dag = dag(settings.open());
    terminal.print(
        switch (format) {
          case TEXT -> DagText.of(dag, ascii);
          case MERMAID -> DagExports.mermaid(dag);
          case DOT -> DagExports.dot(dag);
          case JSON -> DagExports.json(dag);
        });
    return ExitStatus.SUCCESS;
  }

  private DisplayGraph dag(Flow flow) {
    if (reference == null) {
      return new DisplayGraph(workflow.load(flow).definition().graph(), Optional.empty());
    } else if (workflow.isGiven()) {
      throw new FlowException(
          "--run shows the graph that the run has kept. Leave out the flags that name a workflow.");
    }
    Run run = flow.find(reference);
    return new DisplayGraph(run.graph(), Optional.of(run.status()));
  }
}
