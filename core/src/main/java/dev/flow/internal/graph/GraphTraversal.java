package dev.flow.internal.graph;

import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Finds related tasks in a graph, by following dependencies and calls of on-demand tasks. */
public record GraphTraversal(Graph graph) {
  /** The named tasks and all tasks that they depend on. */
  public Set<String> withAncestors(Set<String> names) {
    Set<String> found = new HashSet<>(names);
    List<Task> tasks = graph.tasks();
    for (int i = tasks.size() - 1; i >= 0; i--) {
      if (found.contains(tasks.get(i).name())) {
        found.addAll(tasks.get(i).upstream());
      }
    }
    return found;
  }

  /** The named tasks and all tasks that depend on them. */
  public Set<String> withDescendants(Set<String> names) {
    Set<String> found = new HashSet<>(names);
    for (Task task : graph.tasks()) {
      if (!Collections.disjoint(task.upstream(), found)) {
        found.add(task.name());
      }
    }
    return found;
  }

  /**
   * The on-demand tasks that the named tasks call, directly or indirectly, in the graph's order.
   */
  public List<Task> transitiveCallees(Set<String> names) {
    Set<String> found = new HashSet<>();
    for (int before = -1; before < found.size(); ) {
      before = found.size();
      graph.tasks().stream()
          .filter(task -> names.contains(task.name()) || found.contains(task.name()))
          .forEach(task -> found.addAll(task.calling().callees()));
    }
    return graph.tasks().stream().filter(task -> found.contains(task.name())).toList();
  }

  /** The named tasks and all tasks that call them, directly or indirectly. */
  public Set<String> withCallers(Set<String> names) {
    Set<String> found = new HashSet<>(names);
    for (int before = -1; before < found.size(); ) {
      before = found.size();
      graph.tasks().stream()
          .filter(task -> !Collections.disjoint(task.calling().callees(), found))
          .forEach(task -> found.add(task.name()));
    }
    return found;
  }
}
