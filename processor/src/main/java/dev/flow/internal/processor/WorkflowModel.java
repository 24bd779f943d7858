package dev.flow.internal.processor;

import com.palantir.javapoet.ClassName;
import dev.flow.internal.processor.types.JacksonModules;
import dev.flow.spi.Flag;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Optional;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeMirror;

/**
 * A workflow that has passed every check.
 *
 * @param tasks upstream before downstream
 */
public record WorkflowModel(
    TypeElement type,
    String name,
    String description,
    List<TaskModel> tasks,
    List<FlagModel> flags,
    List<IncludedWorkflow> includes,
    JacksonModules modules,
    List<ExportedKey> exports) {
  /**
   * A task, with the information needed to generate the code that calls it.
   *
   * @param verifier the method that {@code @Cache(verify)} names
   */
  public record TaskModel(
      Task task,
      TaskMethod taskMethod,
      List<ParameterBinding> bindings,
      Optional<ExecutableElement> verifier) {}

  /**
   * A flag and its Java type.
   *
   * @param type the type of the whole flag; a list for an {@code @Each} parameter
   */
  public record FlagModel(Flag flag, TypeMirror type) {}

  /**
   * The generated class: {@code XFlow} for {@code X}, and {@code Outer_XFlow} for a nested class.
   */
  public ClassName generatedName() {
    return generatedName(type);
  }

  static ClassName generatedName(TypeElement type) {
    return siblingClassName(type, "Flow");
  }

  public static ClassName siblingClassName(TypeElement type, String suffix) {
    ClassName workflow = ClassName.get(type);
    return ClassName.get(workflow.packageName(), String.join("_", workflow.simpleNames()) + suffix);
  }
}
