package dev.flow.internal.processor;

import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.TypeElement;

/** The dependencies of a workflow's tasks on other tasks and on flags, included tasks too. */
final class TaskDependencies {
  private final Map<String, Node> nodes = new LinkedHashMap<>();
  // In depth-first post-order, so each task comes after its upstream tasks.
  private final Map<String, Set<String>> flagsByTask = new LinkedHashMap<>();
  private final CompilerContext compiler;

  /** A task's direct flags and upstream tasks, and the element at which to report its errors. */
  private record Node(Set<String> flags, Set<String> upstream, Element errorLocation) {}

  /** Builds the dependency graph, and reports any cycle as a compile error. */
  TaskDependencies(
      TypeElement workflow,
      List<WorkflowModel.TaskModel> tasks,
      List<IncludedWorkflow> includes,
      CompilerContext compiler) {
    this.compiler = compiler;
    tasks.forEach(task -> nodes.putIfAbsent(task.task().name(), nodeOf(task)));
    for (IncludedWorkflow included : includes) {
      for (ExportedKey task : included.taskExports()) {
        Set<String> flags =
            task.flags().stream()
                .flatMap(flag -> included.outerFlagName(flag).stream())
                .collect(Collectors.toSet());
        nodes.put(
            included.prefixedTaskName(task), new Node(flags, included.upstreamOf(task), workflow));
      }
    }
    nodes.keySet().forEach(name -> visit(name, new ArrayList<>()));
  }

  /** Sorts each task after its upstream tasks, and otherwise keeps the source order. */
  List<WorkflowModel.TaskModel> sortTopologically(List<WorkflowModel.TaskModel> tasks) {
    Map<String, WorkflowModel.TaskModel> byName = new HashMap<>();
    tasks.forEach(task -> byName.putIfAbsent(task.task().name(), task));
    return flagsByTask.keySet().stream()
        .flatMap(name -> Stream.ofNullable(byName.get(name)))
        .toList();
  }

  /** The flags that a task depends on, directly or through upstream tasks. */
  Set<String> flagsOf(String task) {
    return flagsByTask.getOrDefault(task, Set.of());
  }

  private Node nodeOf(WorkflowModel.TaskModel task) {
    Set<String> upstream = new LinkedHashSet<>(task.task().after());
    // Read from the annotations, so that a cycle is found even through a @Result with a type error.
    upstream.addAll(task.taskMethod().upstreamTaskNames(compiler));
    Set<String> flags =
        task.task().inputs().stream()
            .flatMap(
                input ->
                    input instanceof Input.FromFlag flag ? Stream.of(flag.flag()) : Stream.empty())
            .collect(Collectors.toSet());
    return new Node(flags, upstream, task.taskMethod().method());
  }

  private void visit(String name, List<String> path) {
    Node node = nodes.get(name);
    if (node == null || flagsByTask.containsKey(name)) {
      return;
    }
    if (path.contains(name)) {
      // The path leads upstream, but the message lists tasks in the direction that values flow.
      List<String> cycle = new ArrayList<>(path.subList(path.indexOf(name), path.size()));
      cycle.add(name);
      Collections.reverse(cycle);
      compiler.error(
          node.errorLocation(),
          "The tasks form a cycle: %s. Remove one of these dependencies.",
          String.join(" -> ", cycle));
      return;
    }
    path.add(name);
    Set<String> flags = new TreeSet<>(node.flags());
    for (String next : node.upstream()) {
      visit(next, path);
      flags.addAll(flagsOf(next));
    }
    path.remove(path.size() - 1);
    flagsByTask.put(name, flags);
  }
}
