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
  private final Map<TypeElement, Optional<WorkflowSource>> workflows = new HashMap<>();

  /** Creates a calculator for one processing round, given the first round's top-level classes. */
  public FingerprintCalculator(ProcessingEnvironment environment, List<TypeElement> roots) {
    this.environment = environment;
    this.sources = new ParsedSources(environment, roots);
  }

  /**
   * Computes the fingerprint of a task. It is random if the compiler does not expose the source.
   *
   * @param methods the task's method, followed by any other methods whose code counts for the task
   * @param upstream the tasks that supply its values; it may run the classes that they return
   *     without naming them
   * @param classes other classes that run for the task although it does not name them
   * @param callClasses the qualified names of the generated {@code XTasks} classes
   */
  public Fingerprint of(
      List<ExecutableElement> methods,
      List<ExecutableElement> upstream,
      List<TypeElement> classes,
      Set<String> callClasses) {
    return reachableFor(methods.get(0), callClasses)
        .map(reachable -> reachable.from(namesOf(methods), namesOf(upstream), classes))
        .orElseGet(() -> new Fingerprint(UUID.randomUUID().toString(), Optional.empty()));
  }

  /**
   * The qualified names of the methods of {@code callFactoryClasses} that a task may call. Empty if
   * the compiler does not expose the task's source.
   */
  public Optional<Set<String>> callsFrom(ExecutableElement method, Set<String> callClasses) {
    return reachableFor(method, callClasses)
        .map(reachable -> reachable.callsFrom(method.getSimpleName().toString()));
  }

  private Optional<ReachableCode> reachableFor(ExecutableElement method, Set<String> callClasses) {
    return workflows
        .computeIfAbsent((TypeElement) requireNonNull(method.getEnclosingElement()), this::read)
        .map(workflow -> new ReachableCode(workflow, sources, callClasses));
  }

  private Optional<WorkflowSource> read(TypeElement type) {
    Optional<WorkflowSource> source =
        sources.fileOf(type).map(file -> new WorkflowSource(type, file));
    // A class in a file of another name can be found only once javac has read that file.
    source.ifPresent(workflow -> new ReachableCode(workflow, sources, Set.of()).visitEverything());
    sources.forgetNames();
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
