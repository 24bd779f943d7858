package dev.flow.internal.graph;

import dev.flow.spi.Attribute;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Derives variants of a declared task: a standalone job, or a copy with other options. */
public final class TaskVariantFactory {
  private static final String FIRST_CALL_SUFFIX = "+first";

  private TaskVariantFactory() {}

  public static boolean takesRunDir(Task task) {
    return task.inputs().stream().anyMatch(Input.FromRunDir.class::isInstance);
  }

  /**
   * The same task as a standalone job, with no upstream tasks.
   *
   * @param recursive whether the original task stays in the graph, so that the job needs another
   *     name
   */
  public static Task asStandaloneJob(Task task, List<Input> flags, boolean recursive) {
    return new Task(
        recursive ? task.name() + FIRST_CALL_SUFFIX : task.name(),
        Task.Kind.JOB,
        task.returns(),
        flags,
        List.of(),
        false,
        1,
        task.caching(),
        task.options(),
        task.retryOn(),
        task.calling(),
        task.attributes().stream().filter(Attribute.Method.class::isInstance).toList());
  }

  /**
   * The name under which a task was declared, without any suffix that {@link #asStandaloneJob}
   * added.
   */
  public static String declaredName(String task) {
    return task.endsWith(FIRST_CALL_SUFFIX)
        ? task.substring(0, task.length() - FIRST_CALL_SUFFIX.length())
        : task;
  }

  /**
   * The task of the graph that produces a declared task's result. Its name may differ if it was
   * made by {@link #asStandaloneJob}.
   */
  public static Task resultTaskFor(Graph graph, String declared) {
    return graph.tasks().stream()
        .filter(task -> declaredName(task.name()).equals(declared))
        .findFirst()
        .orElseThrow();
  }

  /** The same task with some of its options replaced. */
  public static Task withOptions(Task task, Map<String, String> changes) {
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
        task.calling(),
        task.attributes());
  }
}
