package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.internal.cli.view.DagExports;
import dev.flow.internal.cli.view.DisplayGraph;
import dev.flow.internal.cli.view.StatusJson;
import dev.flow.internal.cli.view.StatusText;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskUsage;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * Builds the run list, overview and resources views, mostly from the JSON that the commands print.
 */
final class RunOverviewJson {
  private static final int FAILURES_PER_TASK = 5;

  private RunOverviewJson() {}

  static ObjectNode ofAll(List<RunStatus> runs, int maxRuns) {
    return PageJsonHelpers.object()
        .put("total", runs.size())
        .putRawValue(
            "runs", PageJsonHelpers.raw(StatusJson.ofAll(runs.stream().limit(maxRuns).toList())));
  }

  static ObjectNode of(Run run) {
    RunStatus status = run.status();
    Graph graph = run.graph();
    ObjectNode view =
        PageJsonHelpers.object()
            .putRawValue(
                "status", PageJsonHelpers.raw(StatusJson.of(run, status, FAILURES_PER_TASK)))
            .putRawValue(
                "graph",
                PageJsonHelpers.raw(DagExports.json(new DisplayGraph(graph, Optional.empty()))))
            .put("updated", status.updated().toString())
            .put("messages", run.dispatcherMessages());
    ObjectNode results = view.putObject("results");
    new StatusText(run, status).finalResultPreviews().forEach(results::put);
    return view;
  }

  static ObjectNode resources(Run run) {
    ObjectNode view = PageJsonHelpers.object();
    ArrayNode tasks = view.putArray("tasks");
    for (Task task : run.graph().tasks()) {
      run.usage(task.name(), 0)
          .ifPresent(
              usage -> {
                ObjectNode row =
                    tasks
                        .addObject()
                        .put("task", task.name())
                        .put("waitMillis", usage.queueWait().toMillis());
                putResource(row, "cpus", usage)
                    .put("used", usage.busyCpus().orElse(null))
                    .put("limit", usage.requestedCpus().orElse(null));
                putResource(row, "mem", usage)
                    .put("used", usage.peakBytes())
                    .put("limit", usage.requestedBytes().orElse(null));
                putResource(row, "time", usage)
                    .put("used", usage.wall().toMillis())
                    .put("limit", usage.requestedTime().map(Duration::toMillis).orElse(null));
              });
    }
    return view;
  }

  private static ObjectNode putResource(ObjectNode row, String option, TaskUsage usage) {
    return row.putObject(option)
        .put("requested", usage.requested().get(option))
        .put("suggested", usage.suggested().get(option));
  }
}
