package dev.flow.internal.graph;

import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The forms that a task takes besides the one that was declared. */
public final class TaskVariants {
  private static final String FIRST_CALL = "+first";

  private TaskVariants() {}

  public static boolean takesRunDir(Task task) {
    return task.inputs().stream().anyMatch(Input.FromRunDir.class::isInstance);
  }

  /**
   * The same task as a job that needs no other.
   *
   * @param recursive whether the task itself stays in the graph, so that the job needs another name
   */
  public static Task alone(Task task, List<Input> flags, boolean recursive) {
    return new Task(
        recursive ? task.name() + FIRST_CALL : task.name(),
        Task.Kind.JOB,
        task.returns(),
        flags,
        List.of(),
        false,
        1,
        task.caching(),
        task.options(),
        task.retryOn(),
        task.calling());
  }

  /** The name of the task whose method a task of this name runs; see {@link #alone}. */
  public static String declaredName(String task) {
    return task.endsWith(FIRST_CALL)
        ? task.substring(0, task.length() - FIRST_CALL.length())
        : task;
  }

  /**
   * The task that gives the result of the declared one, which is another if that runs {@link
   * #alone}.
   */
  public static Task answering(Graph graph, String declared) {
    return graph.tasks().stream()
        .filter(task -> declaredName(task.name()).equals(declared))
        .findFirst()
        .orElseThrow();
  }

  /** The same task with some of its options replaced. */
  public static Task varied(Task task, Map<String, String> changes) {
    Map<String, String> options = new HashMap<>(task.options());
    options.putAll(changes);
    return new Task(
        task.name(),
        task.kind(),
        task.returns(),
        task.inputs(),
        task.after(),
        task.optional(),
        task.minSuccess(),
        task.caching(),
        options,
        task.retryOn(),
        task.calling());
  }
}
