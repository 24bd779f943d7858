package dev.flow.internal.processor;

import dev.flow.internal.fingerprint.Fingerprint;
import dev.flow.internal.fingerprint.FingerprintCalculator;
import dev.flow.internal.processor.generate.OnDemandStubWriter;
import dev.flow.internal.processor.types.ValueTypeChecker;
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
  private final ValueTypeChecker valueTypeChecker;
  private final FingerprintCalculator calculator;
  private final List<TaskMethod> onDemand;
  private final Set<String> callFactoryClasses;
  private final Map<TaskMethod, List<TaskMethod>> callees = new HashMap<>();

  TaskFingerprints(
      Map<String, TaskMethod> tasks,
      CompilerContext compiler,
      ValueTypeChecker valueTypeChecker,
      FingerprintCalculator calculator) {
    this.tasks = tasks;
    this.compiler = compiler;
    this.valueTypeChecker = valueTypeChecker;
    this.calculator = calculator;
    this.onDemand = tasks.values().stream().filter(TaskMethod::isOnDemand).toList();
    this.callFactoryClasses =
        onDemand.stream().map(TaskFingerprints::callFactoryClassOf).collect(Collectors.toSet());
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
                calculator
                    .findCallsFrom(task.method(), callFactoryClasses)
                    .map(
                        calls ->
                            onDemand.stream()
                                .filter(
                                    callee ->
                                        calls.contains(
                                            callFactoryClassOf(callee)
                                                + "."
                                                + callee.method().getSimpleName()))
                                .toList())
                    .orElse(onDemand));
  }

  /**
   * Computes a task's fingerprint. The types that its arguments are decoded as count even with
   * {@code @Cache(code = false)}, because equal JSON can be read as different types.
   */
  String fingerprintOf(TaskMethod task, List<ParameterBinding> bindings, boolean followsCode) {
    Digest.Builder digest = Digest.builder();
    bindings.stream()
        .map(binding -> binding.parameter().getSimpleName() + " " + binding.decoding().typeNames())
        .sorted()
        .forEach(digest::add);
    Fingerprint code =
        followsCode
            ? codeFingerprintOf(task)
            : new Fingerprint(
                valueTypeChecker.structureDigestOf(task.resultType()), Optional.empty());
    // CacheKeys splits the two digests again at the plus sign.
    return digest.add(code.keyDigest()).build()
        + code.supplementaryDigest().map(supplement -> "+" + supplement).orElse("");
  }

  private Fingerprint codeFingerprintOf(TaskMethod task) {
    Set<TaskMethod> producers = new LinkedHashSet<>(List.of(task));
    addProducersOfPolymorphicValues(task, producers);
    List<TaskMethod> suppliers = suppliersOf(task);
    List<TypeElement> classes =
        new ArrayList<>(
            valueTypeChecker.modulesFor(
                Stream.of(
                        Stream.of(task.resultType()),
                        suppliers.stream().map(TaskMethod::resultType),
                        parameterTypesOf(task))
                    .flatMap(Function.identity())
                    .toList()));
    // A value from an included task may be of any class in that task's workflow.
    producers.stream().filter(TaskMethod::isIncluded).map(TaskMethod::owner).forEach(classes::add);
    return calculator.calculate(
        nonIncludedMethods(producers), nonIncludedMethods(suppliers), classes, callFactoryClasses);
  }

  /**
   * Adds the tasks that produce polymorphic values for this task. Jackson may deserialize such a
   * value as any subclass, and only the producer's code shows which.
   */
  private void addProducersOfPolymorphicValues(TaskMethod task, Set<TaskMethod> producers) {
    if (task.isOnDemand() && parameterTypesOf(task).anyMatch(valueTypeChecker::isPolymorphic)) {
      producers.addAll(tasks.values());
    }
    for (TaskMethod supplier : suppliersOf(task)) {
      if (valueTypeChecker.isPolymorphic(supplier.resultType())
          && producers.add(supplier)
          && !supplier.isIncluded()) {
        addProducersOfPolymorphicValues(supplier, producers);
      }
    }
  }

  /** The tasks whose results this task receives: its upstream tasks and the tasks that it calls. */
  private List<TaskMethod> suppliersOf(TaskMethod task) {
    return Stream.concat(
            task.upstreamTaskNames(compiler).stream()
                .flatMap(name -> Stream.ofNullable(tasks.get(name))),
            calleesOf(task).stream())
        .toList();
  }

  private static Stream<TypeMirror> parameterTypesOf(TaskMethod task) {
    return task.method().getParameters().stream().map(Element::asType);
  }

  private static List<ExecutableElement> nonIncludedMethods(Collection<TaskMethod> candidates) {
    return candidates.stream().filter(task -> !task.isIncluded()).map(TaskMethod::method).toList();
  }

  private static String callFactoryClassOf(TaskMethod task) {
    return OnDemandStubWriter.nameFor(task.owner()).canonicalName();
  }
}
