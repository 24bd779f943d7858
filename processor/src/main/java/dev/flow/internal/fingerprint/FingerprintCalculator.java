package dev.flow.internal.fingerprint;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import javax.annotation.processing.ProcessingEnvironment;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.tools.Diagnostic;

/** Computes each task's {@link Fingerprint}, which changes whenever its reachable code changes. */
public final class FingerprintCalculator {
  private final ProcessingEnvironment environment;
  private final ParsedSources sources;
  private final Map<TypeElement, Optional<WorkflowMemberIndex>> workflows = new HashMap<>();

  /** Creates a calculator for one processing round, given the first round's top-level classes. */
  public FingerprintCalculator(ProcessingEnvironment environment, List<TypeElement> rootClasses) {
    this.environment = environment;
    this.sources = new ParsedSources(environment, rootClasses);
  }

  /**
   * Computes the fingerprint of a task. It is random if the compiler does not expose the source.
   *
   * @param methods the task's method, followed by any other methods whose code counts for the task
   * @param upstreamMethods the tasks that supply its values; it may run the classes that they
   *     return without naming them
   * @param extraClasses other classes that run for the task although it does not name them
   * @param callFactoryClasses the qualified names of the generated {@code XTasks} classes
   */
  public Fingerprint calculate(
      List<ExecutableElement> methods,
      List<ExecutableElement> upstreamMethods,
      List<TypeElement> extraClasses,
      Set<String> callFactoryClasses) {
    return newReachableCode(methods.get(0), callFactoryClasses)
        .map(
            reachable ->
                reachable.fingerprint(namesOf(methods), namesOf(upstreamMethods), extraClasses))
        .orElseGet(() -> new Fingerprint(UUID.randomUUID().toString(), Optional.empty()));
  }

  /**
   * The qualified names of the methods of {@code callFactoryClasses} that a task may call. Empty if
   * the compiler does not expose the task's source.
   */
  public Optional<Set<String>> findCallsFrom(
      ExecutableElement method, Set<String> callFactoryClasses) {
    return newReachableCode(method, callFactoryClasses)
        .map(reachable -> reachable.findCallsFrom(method.getSimpleName().toString()));
  }

  private Optional<ReachableCode> newReachableCode(
      ExecutableElement method, Set<String> callFactoryClasses) {
    return workflows
        .computeIfAbsent(
            (TypeElement) requireNonNull(method.getEnclosingElement()), this::readWorkflowSource)
        .map(workflow -> new ReachableCode(workflow, sources, callFactoryClasses));
  }

  private Optional<WorkflowMemberIndex> readWorkflowSource(TypeElement type) {
    Optional<WorkflowMemberIndex> source =
        sources.fileOf(type).map(file -> new WorkflowMemberIndex(type, file));
    // A class in a file of another name can be found only once javac has read that file.
    source.ifPresent(workflow -> new ReachableCode(workflow, sources, Set.of()).visitEverything());
    sources.clearResolvedNames();
    if (source.isEmpty()) {
      environment
          .getMessager()
          .printMessage(
              Diagnostic.Kind.WARNING,
              "This compiler does not show Flow the source, so every build reruns every task. Build with javac.",
              type);
    }
    return source;
  }

  private static List<String> namesOf(List<ExecutableElement> methods) {
    return methods.stream().map(method -> method.getSimpleName().toString()).toList();
  }
}
