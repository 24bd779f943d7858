package dev.flow.spi;

import java.util.List;
import java.util.Optional;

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
}
