package dev.flow.internal.processor;

import dev.flow.Workflow;
import dev.flow.internal.text.KebabCase;
import java.util.Optional;
import java.util.regex.Pattern;
import javax.lang.model.element.TypeElement;

/** Derives and validates the names that users type for workflows, tasks and flags. */
final class UserFacingNames {
  // Names end up in file names, job names, settings keys and TASK:INDEX.
  private static final Pattern VALID = Pattern.compile("[\\p{L}\\p{N}_$][\\p{L}\\p{N}_$-]{0,99}");

  private UserFacingNames() {}

  /** The name in the workflow's {@code @Workflow}, or else its class name in kebab case. */
  static String ofWorkflow(TypeElement workflow, CompilerContext compiler) {
    return fromAttribute(new AnnotationAttributes(workflow, Workflow.class, compiler), "name")
        .orElseGet(() -> KebabCase.of(workflow.getSimpleName()));
  }

  static boolean isValid(String name) {
    return VALID.matcher(name).matches();
  }

  /** The name in an attribute; empty if it is unset or invalid. An invalid name is reported. */
  static Optional<String> fromAttribute(AnnotationAttributes annotation, String attribute) {
    Optional<String> name = annotation.text(attribute);
    if (name.isPresent() && !isValid(name.get())) {
      annotation.error(
          attribute,
          "\"%s\" cannot be a name. Use up to 100 letters, digits, - and _, and no - in front.",
          name.get());
      return Optional.empty();
    }
    return name;
  }
}
