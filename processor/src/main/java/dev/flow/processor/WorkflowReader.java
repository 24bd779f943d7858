package dev.flow.processor;

import dev.flow.Job;
import dev.flow.Workflow;
import dev.flow.processor.fingerprint.Fingerprints;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.NestingKind;
import javax.lang.model.element.TypeElement;
import javax.lang.model.util.ElementFilter;
import javax.lang.model.util.Elements;

/** Checks a workflow class as a whole. It goes on after an error, so that all are reported. */
final class WorkflowReader {
  private final TypeElement type;
  private final Compilation compilation;
  private final Fingerprints fingerprints;

  WorkflowReader(TypeElement type, Compilation compilation, Fingerprints fingerprints) {
    this.type = type;
    this.compilation = compilation;
    this.fingerprints = fingerprints;
  }

  /** The model is only fit for use if no error was reported. */
  WorkflowModel read() {
    String name =
        Names.given(new Attributes(type, Workflow.class, compilation))
            .orElseGet(() -> Names.dashed(type.getSimpleName()));
    List<TaskMethod> methods = TaskMethod.methodsOf(type).stream().map(this::named).toList();
    Map<String, TaskMethod> byName = index(methods);
    ValueTypes values = new ValueTypes(compilation, type);
    Flags flags = new Flags(compilation);
    TaskReader reader = new TaskReader(name, byName, compilation, values, flags, fingerprints);
    List<WorkflowModel.TaskModel> tasks = methods.stream().map(reader::read).toList();
    checkClass(tasks);
    return new WorkflowModel(
        type,
        name,
        new Javadoc(type, compilation.elements()).firstSentence(),
        inOrder(tasks),
        flags.all());
  }

  private TaskMethod named(ExecutableElement method) {
    return new TaskMethod(
        Names.given(new Attributes(method, Job.class, compilation))
            .orElse(method.getSimpleName().toString()),
        method);
  }

  private Map<String, TaskMethod> index(List<TaskMethod> methods) {
    Map<String, TaskMethod> byName = new LinkedHashMap<>();
    for (TaskMethod method : methods) {
      if (byName.putIfAbsent(method.name(), method) != null) {
        compilation.error(
            method.method(),
            "Duplicate task name \"%s\". Rename one method, or give it @Job(name = \"...\").",
            method.name());
      }
    }
    return byName;
  }

  private void checkClass(List<WorkflowModel.TaskModel> tasks) {
    if (tasks.isEmpty()) {
      compilation.error(
          type, "%s has no tasks. Add @Job or @Array to a method.", type.getSimpleName());
    }
    if (!ValueTypes.isVisible(type, type, compilation)) {
      compilation.error(
          type,
          "The workflow %s is private, so Flow cannot call it. Remove private.",
          type.getSimpleName());
    }
    if (compilation.elements().getOrigin(type) != Elements.Origin.EXPLICIT) {
      compilation.error(
          type,
          "Tasks need a class that Flow can name. Put class %s { ... } around them.",
          type.getSimpleName());
    }
    Stream.iterate(
            Compilation.elementOf(type.getSuperclass()),
            Optional::isPresent,
            parent -> Compilation.elementOf(parent.orElseThrow().getSuperclass()))
        .flatMap(Optional::stream)
        .filter(parent -> !TaskMethod.methodsOf(parent).isEmpty())
        .forEach(
            parent ->
                compilation.error(
                    type,
                    "Tasks are not inherited, so those of %s would not run. Declare them in %s, where they can call inherited methods.",
                    parent.getSimpleName(),
                    type.getSimpleName()));
    if (!type.getTypeParameters().isEmpty()) {
      compilation.error(
          type,
          "The workflow %s cannot have type parameters. Use concrete types.",
          type.getSimpleName());
    }
    boolean needsInstance =
        tasks.stream()
            .flatMap(
                task -> Stream.concat(Stream.of(task.source().method()), task.verifier().stream()))
            .anyMatch(method -> !method.getModifiers().contains(Modifier.STATIC));
    if (needsInstance && !canBeMade()) {
      compilation.error(
          type,
          "Flow cannot make a %s to call its tasks on. Make the tasks static, or make it a concrete top-level or static class"
              + " with a constructor that takes nothing and is not private.",
          type.getSimpleName());
    }
  }

  private boolean canBeMade() {
    boolean standsAlone =
        type.getNestingKind() == NestingKind.TOP_LEVEL
            || type.getModifiers().contains(Modifier.STATIC);
    return standsAlone
        && !type.getModifiers().contains(Modifier.ABSTRACT)
        && ElementFilter.constructorsIn(type.getEnclosedElements()).stream()
            .anyMatch(
                constructor ->
                    constructor.getParameters().isEmpty()
                        && !constructor.getModifiers().contains(Modifier.PRIVATE));
  }

  /** Puts each task after those it needs, and otherwise keeps the order of the source. */
  private List<WorkflowModel.TaskModel> inOrder(List<WorkflowModel.TaskModel> tasks) {
    Map<String, WorkflowModel.TaskModel> byName = new LinkedHashMap<>();
    tasks.forEach(task -> byName.putIfAbsent(task.task().name(), task));
    Map<String, WorkflowModel.TaskModel> ordered = new LinkedHashMap<>();
    byName.keySet().forEach(name -> visit(name, new ArrayList<>(), byName, ordered));
    return List.copyOf(ordered.values());
  }

  private void visit(
      String name,
      List<String> path,
      Map<String, WorkflowModel.TaskModel> tasks,
      Map<String, WorkflowModel.TaskModel> ordered) {
    WorkflowModel.TaskModel task = tasks.get(name);
    if (task == null || ordered.containsKey(name)) {
      return;
    }
    if (path.contains(name)) {
      // The path leads upstream; people read a graph the way that values flow.
      List<String> cycle = new ArrayList<>(path.subList(path.indexOf(name), path.size()));
      cycle.add(name);
      Collections.reverse(cycle);
      compilation.error(
          task.source().method(),
          "The tasks form a cycle: %s. Remove one of these dependencies.",
          String.join(" -> ", cycle));
      return;
    }
    path.add(name);
    Set<String> upstream = new LinkedHashSet<>(task.task().after());
    // From the annotations, so that a wire with a type error still closes a cycle.
    upstream.addAll(task.source().sourceNames(compilation));
    upstream.forEach(next -> visit(next, path, tasks, ordered));
    path.remove(path.size() - 1);
    ordered.put(name, task);
  }
}
