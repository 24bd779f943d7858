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

/** Gives each task a text that changes whenever the code that it can reach does. */
public final class FingerprintCalculator {
  private final ProcessingEnvironment environment;
  private final ParsedSources sources;
  private final Map<TypeElement, Optional<WorkflowSource>> workflows = new HashMap<>();

  /** For one round of processing. Takes the top-level classes of the first. */
  public FingerprintCalculator(ProcessingEnvironment environment, List<TypeElement> roots) {
    this.environment = environment;
    this.sources = new ParsedSources(environment, roots);
  }

  /**
   * The fingerprint of a task.
   *
   * @param methods the task, and any others whose code counts as its own
   * @param upstream the tasks it takes values from, whose classes it may run under another name
   * @param classes others that run for it although it does not name them
   * @param callClasses the full names of the classes that describe calls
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
   * The methods of these classes that a task may use, each by its full name; empty if its source is
   * not shown.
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
