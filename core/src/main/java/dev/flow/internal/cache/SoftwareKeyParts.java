package dev.flow.internal.cache;

import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.store.Plan;
import dev.flow.spi.Task;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Collects what the declared software of a task adds to its cache keys. */
public final class SoftwareKeyParts {
  private SoftwareKeyParts() {}

  /** The container and environment of a task, and of the tasks that it can call. */
  public static Map<String, String> of(Plan plan, Task task) {
    Map<String, String> parts = ownPartsOf(plan, task);
    if (!task.calling().callees().isEmpty()) {
      for (Task callee : new GraphTraversal(plan.graph()).transitiveCallees(Set.of(task.name()))) {
        ownPartsOf(plan, callee)
            .forEach((name, text) -> parts.put(callee.name() + " " + name, text));
      }
    }
    return parts;
  }

  private static Map<String, String> ownPartsOf(Plan plan, Task task) {
    Map<String, String> parts =
        new TreeMap<>(plan.settings().optionsOf(task).softwareEnvironment());
    parts.putAll(plan.softwareOf(task.name()).keyParts());
    return parts;
  }
}
