package dev.flow.processor;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import java.util.List;
import javax.lang.model.element.Element;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/**
 * A method that is a task, before anything about it has been checked.
 *
 * @param isIncluded whether it belongs to another workflow
 */
record TaskMethod(String name, ExecutableElement method, boolean isIncluded) {

  static TaskMethod of(ExecutableElement method, Compilation compilation) {
    return new TaskMethod(
        Names.given(new Attributes(method, Job.class, compilation), "name")
            .orElse(method.getSimpleName().toString()),
        method,
        false);
  }

  static boolean isTask(Element element) {
    return Attributes.has(element, Job.class) || Attributes.has(element, Array.class);
  }

  static List<ExecutableElement> methodsOf(TypeElement workflow) {
    return ElementFilter.methodsIn(workflow.getEnclosedElements()).stream()
        .filter(TaskMethod::isTask)
        .toList();
  }

  boolean isArray() {
    return Attributes.has(method, Array.class);
  }

  boolean isVoid() {
    return method.getReturnType().getKind() == TypeKind.VOID;
  }

  TypeMirror returns() {
    return method.getReturnType();
  }

  /** The names in its {@code @Result} annotations, whether or not they are valid. */
  List<String> sourceNames(Compilation compilation) {
    return method.getParameters().stream()
        .flatMap(
            parameter ->
                new Attributes(parameter, Result.class, compilation)
                    .list("value", String.class).stream())
        .toList();
  }
}
