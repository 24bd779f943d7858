package dev.flow.internal.processor.files;

import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import java.lang.annotation.Annotation;
import java.util.Objects;
import java.util.Optional;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.util.ElementFilter;

/**
 * A task or a record component with {@code @Publish} or {@code @Temporary}, as a place for errors.
 *
 * @param use where errors go if the component's record has no source, as in a jar
 */
record FileAnnotationSite(Element element, Element use, CompilerContext compiler) {
  /** As in {@code align} or {@code Trimmed.reads}. */
  String name() {
    return isComponent()
        ? owner().getSimpleName() + "." + element.getSimpleName()
        : element.getSimpleName().toString();
  }

  void error(Class<? extends Annotation> annotation, String attribute, String message) {
    if (isComponent()) {
      compiler.error(fieldInSource().orElse(use), "%s", message);
    } else {
      new AnnotationAttributes(element, annotation, compiler).error(attribute, "%s", message);
    }
  }

  /** A message about the text of a template. */
  String inTemplate(String attribute, String template, String problem) {
    return "@Publish(%s\"%s\") on %s: %s"
        .formatted(attribute.equals("value") ? "" : attribute + " = ", template, name(), problem);
  }

  /** The compiler knows no position for a record component, but it does for its field. */
  private Optional<Element> fieldInSource() {
    return ElementFilter.fieldsIn(owner().getEnclosedElements()).stream()
        .filter(field -> field.getSimpleName().equals(element.getSimpleName()))
        .filter(field -> compiler.trees().map(trees -> trees.getPath(field)).isPresent())
        .map(Element.class::cast)
        .findFirst();
  }

  private boolean isComponent() {
    return element.getKind() == ElementKind.RECORD_COMPONENT;
  }

  private Element owner() {
    return Objects.requireNonNull(element.getEnclosingElement());
  }
}
