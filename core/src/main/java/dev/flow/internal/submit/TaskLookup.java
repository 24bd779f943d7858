package dev.flow.internal.submit;

import dev.flow.FlowException;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.util.List;

/** Finds the task that a user has named, and suggests the closest name if there is none. */
public final class TaskLookup {
  private TaskLookup() {}

  public static Task require(Graph graph, String name) {
    return graph
        .find(name)
        .orElseThrow(
            () -> noSuchTask(graph.name(), name, graph.tasks().stream().map(Task::name).toList()));
  }

  public static FlowException noSuchTask(String workflow, String name, List<String> tasks) {
    return new FlowException(
        "%s has no task \"%s\". %s".formatted(workflow, name, DidYouMean.hint(name, tasks)));
  }
}
