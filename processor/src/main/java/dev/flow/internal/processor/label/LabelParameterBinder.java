package dev.flow.internal.processor.label;

import dev.flow.Each;
import dev.flow.Result;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.ParameterBinding;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.TaskReader;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.nio.file.Path;
import java.util.Optional;
import javax.lang.model.element.VariableElement;

/** Binds a task's parameter that has {@code @Label}. */
public final class LabelParameterBinder {
  private final VariableElement parameter;
  private final String name;
  private final TaskMethod task;
  private final CompilerContext compiler;

  public LabelParameterBinder(
      VariableElement parameter, TaskMethod task, CompilerContext compiler) {
    this.parameter = parameter;
    this.name = parameter.getSimpleName().toString();
    this.task = task;
    this.compiler = compiler;
  }

  /** Reports an error and returns empty if the parameter cannot receive a label. */
  public Optional<ParameterBinding> bind() {
    DeclaredLabelReader labels = new DeclaredLabelReader(compiler);
    Optional<Attribute.LabelType> type = labels.typeOf(parameter.asType());
    if (task.isOnDemand()) {
      compiler.error(
          parameter,
          "%s is on demand, so its calls have no labels. Remove @Label, and let the caller pass %s.",
          task.name(),
          name);
    } else if (TaskReader.bindingAnnotationsOf(parameter).size() > 1) {
      compiler.error(
          parameter,
          "%s cannot be combined: a parameter has one source. %s",
          String.join(" and ", TaskReader.bindingAnnotationsOf(parameter)),
          mayBeFanned()
              ? "Remove @Label: a fanned parameter gives its labels to the call by itself."
              : "Keep one.");
    } else if (!task.isArray()) {
      compiler.error(
          parameter,
          "%s is not an @Array, so its one call has no labels. Remove @Label to make %s a flag, or fan the task out.",
          task.name(),
          name);
    } else if (type.isEmpty()) {
      compiler.error(
          parameter,
          "%s%s",
          DeclaredLabelReader.wrongTypeMessage(name, parameter.asType()),
          CompilerContext.isClass(parameter.asType(), Path.class)
              ? " The automatic label of a Path is its file name, so declare it as String."
              : "");
    } else {
      return Optional.of(
          new ParameterBinding(
              parameter,
              new Input.FromLabel(name, labels.labelNameOf(parameter), type.get()),
              new ParameterBinding.Decoding.As(compiler.boxed(parameter.asType()))));
    }
    return Optional.empty();
  }

  private boolean mayBeFanned() {
    return task.isArray()
        && (AnnotationAttributes.has(parameter, Each.class)
            || AnnotationAttributes.has(parameter, Result.class));
  }
}
