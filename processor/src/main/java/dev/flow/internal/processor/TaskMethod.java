package dev.flow.internal.processor;

import static java.util.Objects.requireNonNull;

import dev.flow.Array;
import dev.flow.Call;
import dev.flow.Job;
import dev.flow.OnDemand;
import dev.flow.Pending;
import dev.flow.Result;
import dev.flow.RunDir;
import java.util.List;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/**
 * A method that is a task, before anything about it has been checked.
 *
 * @param isIncluded whether the task belongs to an included workflow
 */
public record TaskMethod(String name, ExecutableElement method, boolean isIncluded) {

  static TaskMethod of(ExecutableElement method, CompilerContext compiler) {
    return new TaskMethod(
        UserFacingNames.fromAttribute(new AnnotationAttributes(method, Job.class, compiler), "name")
            .orElse(method.getSimpleName().toString()),
        method,
        false);
  }

  public static boolean isTask(Element element) {
    return Stream.of(Job.class, Array.class, OnDemand.class)
        .anyMatch(type -> AnnotationAttributes.has(element, type));
  }

  static List<ExecutableElement> methodsOf(TypeElement workflow) {
    return ElementFilter.methodsIn(workflow.getEnclosedElements()).stream()
        .filter(TaskMethod::isTask)
        .toList();
  }

  public boolean isArray() {
    return AnnotationAttributes.has(method, Array.class);
  }

  public boolean isVoid() {
    return method.getReturnType().getKind() == TypeKind.VOID;
  }

  /**
   * The task's result type: {@code T} if the method returns {@code Call<T>} or {@code Pending<T>}.
   */
  public TypeMirror resultType() {
    return CompilerContext.typeArgumentOf(method.getReturnType(), Call.class, Pending.class)
        .orElse(method.getReturnType());
  }

  boolean returnsCallOrPending() {
    return returnsPending() || CompilerContext.isClass(method.getReturnType(), Call.class);
  }

  boolean returnsPending() {
    return CompilerContext.isClass(method.getReturnType(), Pending.class);
  }

  public boolean isOnDemand() {
    return AnnotationAttributes.has(method, OnDemand.class);
  }

  TypeElement owner() {
    return (TypeElement) requireNonNull(method.getEnclosingElement());
  }

  /** The parameters that a caller fills, if the task is on demand. */
  public List<? extends VariableElement> callerParameters() {
    return method.getParameters().stream()
        .filter(
            parameter ->
                !TaskReader.isContext(parameter)
                    && !AnnotationAttributes.has(parameter, RunDir.class))
        .toList();
  }

  /** The task names in the method's {@code @Result} annotations, whether or not they are valid. */
  List<String> upstreamTaskNames(CompilerContext compiler) {
    return method.getParameters().stream()
        .flatMap(
            parameter ->
                new AnnotationAttributes(parameter, Result.class, compiler)
                    .list("value", String.class).stream())
        .toList();
  }
}
