package dev.flow.internal.processor;

import dev.flow.internal.fingerprint.Fingerprint;
import dev.flow.internal.fingerprint.FingerprintCalculator;
import dev.flow.internal.processor.generate.TasksWriter;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeMirror;

/** Decides which code counts for each task of one workflow, and computes the task's fingerprint. */
final class TaskFingerprints {
  private final Map<String, TaskMethod> tasks;
  private final CompilerContext compiler;
  private final ValueTypeChecker values;
  private final FingerprintCalculator fingerprints;
  private final List<TaskMethod> onDemand;
  private final Set<String> callClasses;
  private final Map<TaskMethod, List<TaskMethod>> callees = new HashMap<>();

  TaskFingerprints(
      Map<String, TaskMethod> tasks,
      CompilerContext compiler,
      ValueTypeChecker values,
      FingerprintCalculator fingerprints) {
    this.tasks = tasks;
    this.compiler = compiler;
    this.values = values;
    this.fingerprints = fingerprints;
    this.onDemand = tasks.values().stream().filter(TaskMethod::isOnDemand).toList();
    this.callClasses =
        onDemand.stream().map(TaskFingerprints::callClassOf).collect(Collectors.toSet());
  }

  /**
   * The on-demand tasks that are named in a task's reachable code; all of them if the compiler does
   * not expose the source.
   */
  List<TaskMethod> calleesOf(TaskMethod task) {
    return onDemand.isEmpty()
        ? List.of()
        : callees.computeIfAbsent(
            task,
            first ->
                fingerprints
                    .callsFrom(task.method(), callClasses)
                    .map(
                        calls ->
                            onDemand.stream()
                                .filter(
                                    callee ->
                                        calls.contains(
                                            callClassOf(callee)
                                                + "."
                                                + callee.method().getSimpleName()))
                                .toList())
                    .orElse(onDemand));
  }

  /**
   * Computes a task's fingerprint. The types that its arguments are decoded as count even with
   * {@code @Cache(code = false)}, because equal JSON can be read as different types.
   */
  String of(TaskMethod task, List<ParameterBinding> bindings, boolean followsCode) {
    Digest.Builder digest = Digest.builder();
    bindings.stream()
        .map(binding -> binding.parameter().getSimpleName() + " " + binding.decoding().typeNames())
        .sorted()
        .forEach(digest::add);
    Fingerprint code =
        followsCode
            ? codeOf(task)
            : new Fingerprint(values.shapeOf(task.returns()), Optional.empty());
    // CacheKeys splits the two digests again at the plus sign.
    return digest.add(code.inKey()).build()
        + code.supplement().map(supplement -> "+" + supplement).orElse("");
  }

  private Fingerprint codeOf(TaskMethod task) {
    Set<TaskMethod> makers = new LinkedHashSet<>(List.of(task));
    addMakersOfOpenValues(task, makers);
    List<TaskMethod> suppliers = suppliersOf(task);
    List<TypeElement> classes =
        new ArrayList<>(
            values.modulesFor(
                Stream.of(
                        Stream.of(task.returns()),
                        suppliers.stream().map(TaskMethod::returns),
                        parameterTypesOf(task))
                    .flatMap(Function.identity())
                    .toList()));
    // A value from an included task may be of any class in that task's workflow.
    makers.stream().filter(TaskMethod::isIncluded).map(TaskMethod::owner).forEach(classes::add);
    return fingerprints.of(ownMethods(makers), ownMethods(suppliers), classes, callClasses);
  }

  /**
   * Adds the tasks that produce polymorphic values for this task. Jackson may deserialize such a
   * value as any subclass, and only the producer's code shows which.
   */
  private void addMakersOfOpenValues(TaskMethod task, Set<TaskMethod> makers) {
    if (task.isOnDemand() && parameterTypesOf(task).anyMatch(values::isOpenEnded)) {
      makers.addAll(tasks.values());
    }
    for (TaskMethod supplier : suppliersOf(task)) {
      if (values.isOpenEnded(supplier.returns())
          && makers.add(supplier)
          && !supplier.isIncluded()) {
        addMakersOfOpenValues(supplier, makers);
      }
    }
  }

  /** The tasks whose results this task receives: its upstream tasks and the tasks that it calls. */
  private List<TaskMethod> suppliersOf(TaskMethod task) {
    return Stream.concat(
            task.sourceNames(compiler).stream().flatMap(name -> Stream.ofNullable(tasks.get(name))),
            calleesOf(task).stream())
        .toList();
  }

  private static Stream<TypeMirror> parameterTypesOf(TaskMethod task) {
    return task.method().getParameters().stream().map(Element::asType);
  }

  private static List<ExecutableElement> ownMethods(Collection<TaskMethod> some) {
    return some.stream().filter(task -> !task.isIncluded()).map(TaskMethod::method).toList();
  }

  private static String callClassOf(TaskMethod task) {
    return TasksWriter.nameFor(task.owner()).canonicalName();
  }
}
