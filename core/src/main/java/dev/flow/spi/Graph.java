package dev.flow.spi;

import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * A workflow's tasks and wiring, as plain data that needs none of the workflow's classes.
 *
 * @param description the first sentence of the class's Javadoc
 * @param tasks every task, after all those it depends on
 */
public record Graph(String name, String description, List<Task> tasks) {
  /** The task of that name, if there is one. */
  public Optional<Task> find(String task) {
    return tasks.stream().filter(candidate -> candidate.name().equals(task)).findFirst();
  }

  /** The task of that name, which must exist. */
  public Task task(String task) {
    return find(task).orElseThrow(() -> new IllegalArgumentException("no task " + task));
  }

  /** Whether no other task takes this one's value. */
  public boolean isFinal(Task task) {
    return !task.isOnDemand()
        && tasks.stream().noneMatch(other -> other.sources().contains(task.name()));
  }

  /** The named tasks and all that they depend on. */
  public Set<String> withAncestors(Set<String> names) {
    Set<String> found = new HashSet<>(names);
    for (int i = tasks.size() - 1; i >= 0; i--) {
      if (found.contains(tasks.get(i).name())) {
        found.addAll(tasks.get(i).upstream());
      }
    }
    return found;
  }

  /** The named tasks and all that depend on them. */
  public Set<String> withDescendants(Set<String> names) {
    Set<String> found = new HashSet<>(names);
    for (Task task : tasks) {
      if (!Collections.disjoint(task.upstream(), found)) {
        found.add(task.name());
      }
    }
    return found;
  }

  /**
   * The on-demand tasks that the named ones call, directly or through others, in the graph's order.
   */
  public List<Task> calledBy(Set<String> names) {
    Set<String> found = new HashSet<>();
    for (int before = -1; before < found.size(); ) {
      before = found.size();
      tasks.stream()
          .filter(task -> names.contains(task.name()) || found.contains(task.name()))
          .forEach(task -> found.addAll(task.calling().callees()));
    }
    return tasks.stream().filter(task -> found.contains(task.name())).toList();
  }

  /** The named tasks and all that call them, directly or through others. */
  public Set<String> withCallers(Set<String> names) {
    Set<String> found = new HashSet<>(names);
    for (int before = -1; before < found.size(); ) {
      before = found.size();
      tasks.stream()
          .filter(task -> !Collections.disjoint(task.calling().callees(), found))
          .forEach(task -> found.add(task.name()));
    }
    return found;
  }

  /**
   * The task that gives the result of the named one, which is another if that was called alone and
   * is recursive.
   */
  public Task shown(String task) {
    return tasks.stream()
        .filter(each -> Task.declaredName(each.name()).equals(task))
        .findFirst()
        .orElseThrow();
  }
}
