package dev.flow.internal.processor;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;

/** Decides in which round of processing each workflow is read. */
public final class ProcessingRounds {
  private final Set<String> deferred = new LinkedHashSet<>();
  private final Set<String> processed = new HashSet<>();

  /**
   * Takes the workflows that are new in a round, and returns the workflows to read in that round. A
   * workflow is deferred while it names a type that another processor may be about to generate, or
   * includes a workflow whose {@code XFlow} class has not been written yet.
   */
  public List<TypeElement> workflowsForRound(
      Collection<TypeElement> found, boolean isLastRound, CompilerContext compiler) {
    Deque<TypeElement> unvisited = new ArrayDeque<>(found);
    deferred.forEach(name -> unvisited.add(compiler.elements().getTypeElement(name)));
    Set<TypeElement> candidates = new LinkedHashSet<>();
    while (!unvisited.isEmpty()) {
      TypeElement workflow = unvisited.remove();
      if (!processed.contains(nameOf(workflow)) && candidates.add(workflow)) {
        IncludedWorkflow.includedClassesOf(workflow, compiler).stream()
            .filter(other -> isUnprocessedSource(other, compiler))
            .forEach(unvisited::add);
      }
    }
    Map<Boolean, List<TypeElement>> byReadiness =
        candidates.stream()
            .collect(
                Collectors.partitioningBy(
                    workflow ->
                        isLastRound
                            || (!hasUnresolvedTypes(workflow)
                                && Collections.disjoint(
                                    IncludedWorkflow.includedClassesOf(workflow, compiler),
                                    candidates))));
    deferred.clear();
    byReadiness.getOrDefault(false, List.of()).forEach(workflow -> deferred.add(nameOf(workflow)));
    List<TypeElement> ready = byReadiness.getOrDefault(true, List.of());
    ready.forEach(workflow -> processed.add(nameOf(workflow)));
    return ready;
  }

  public static boolean hasUnresolvedTypes(TypeElement workflow) {
    Set<Element> seen = new HashSet<>();
    return TaskMethod.methodsOf(workflow).stream()
        .flatMap(
            method ->
                Stream.concat(
                    Stream.of(method.getReturnType()),
                    method.getParameters().stream().map(Element::asType)))
        .anyMatch(type -> containsUnresolvedType(type, seen));
  }

  /** Also checks the components of records, because generated code names their types too. */
  private static boolean containsUnresolvedType(TypeMirror type, Set<Element> seen) {
    if (type.getKind() == TypeKind.ARRAY) {
      return containsUnresolvedType(((ArrayType) type).getComponentType(), seen);
    } else if (type.getKind() != TypeKind.DECLARED) {
      return type.getKind() == TypeKind.ERROR;
    }
    Stream<TypeMirror> components =
        CompilerContext.elementOf(type).filter(seen::add).stream()
            .flatMap(element -> element.getRecordComponents().stream())
            .map(Element::asType);
    return Stream.concat(((DeclaredType) type).getTypeArguments().stream(), components)
        .anyMatch(part -> containsUnresolvedType(part, seen));
  }

  /**
   * Whether the type is a workflow that has source but no generated class yet. The compiler does
   * not pass processors a file that it has only found on its source path.
   */
  private static boolean isUnprocessedSource(TypeElement type, CompilerContext compiler) {
    return IncludedWorkflow.isWorkflow(type, compiler)
        && IncludedWorkflow.generatedClassOf(type, compiler).isEmpty()
        && compiler.trees().map(trees -> trees.getPath(type)).isPresent();
  }

  private static String nameOf(TypeElement type) {
    return type.getQualifiedName().toString();
  }
}
