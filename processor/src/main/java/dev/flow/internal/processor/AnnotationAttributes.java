package dev.flow.internal.processor;

import dev.flow.internal.text.Durations;
import java.lang.annotation.Annotation;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import javax.lang.model.element.AnnotationMirror;
import javax.lang.model.element.AnnotationValue;
import javax.lang.model.element.Element;

/**
 * Reads the attributes that are written explicitly on one annotation, and reports errors at them.
 */
public final class AnnotationAttributes {
  private final Element annotatedElement;
  private final Optional<? extends AnnotationMirror> annotation;
  private final Map<String, AnnotationValue> explicitValues = new HashMap<>();
  private final CompilerContext compiler;

  /** An annotation that is absent has no attributes. */
  public AnnotationAttributes(
      Element annotatedElement, Class<? extends Annotation> type, CompilerContext compiler) {
    this(annotatedElement, mirrorOf(annotatedElement, type), compiler);
  }

  private AnnotationAttributes(
      Element annotatedElement,
      Optional<? extends AnnotationMirror> annotation,
      CompilerContext compiler) {
    this.annotatedElement = annotatedElement;
    this.annotation = annotation;
    this.compiler = compiler;
    annotation.ifPresent(
        mirror ->
            mirror
                .getElementValues()
                .forEach(
                    (name, value) -> explicitValues.put(name.getSimpleName().toString(), value)));
  }

  /** Each use of a repeatable annotation. */
  public static List<AnnotationAttributes> repeated(
      Element annotatedElement,
      Class<? extends Annotation> type,
      Class<? extends Annotation> container,
      CompilerContext compiler) {
    return Stream.concat(
            mirrorOf(annotatedElement, type).stream(),
            new AnnotationAttributes(annotatedElement, container, compiler)
                .list("value", AnnotationMirror.class).stream())
        .map(mirror -> new AnnotationAttributes(annotatedElement, Optional.of(mirror), compiler))
        .toList();
  }

  public static boolean has(Element element, Class<? extends Annotation> type) {
    return mirrorOf(element, type).isPresent();
  }

  private static Optional<? extends AnnotationMirror> mirrorOf(
      Element element, Class<? extends Annotation> type) {
    return element.getAnnotationMirrors().stream()
        .filter(mirror -> CompilerContext.isClass(mirror.getAnnotationType(), type))
        .findFirst();
  }

  public boolean isPresent() {
    return annotation.isPresent();
  }

  Set<String> names() {
    return new TreeSet<>(explicitValues.keySet());
  }

  public <T> Optional<T> get(String name, Class<T> type) {
    return Optional.ofNullable(explicitValues.get(name))
        .map(AnnotationValue::getValue)
        .filter(type::isInstance)
        .map(type::cast);
  }

  /** A string attribute. An empty string counts as unset. */
  public Optional<String> text(String name) {
    return get(name, String.class).filter(text -> !text.isEmpty());
  }

  /** A duration attribute; empty if it is unset or invalid. An invalid value is reported. */
  Optional<Duration> duration(String name) {
    try {
      return text(name).map(Durations::parse);
    } catch (IllegalArgumentException e) {
      error(name, "Bad %s: %s", name, String.valueOf(e.getMessage()));
      return Optional.empty();
    }
  }

  public boolean getBoolean(String name, boolean defaultValue) {
    return get(name, Boolean.class).orElse(defaultValue);
  }

  public <T> List<T> list(String name, Class<T> type) {
    List<?> values = get(name, List.class).orElse(List.of());
    return values.stream()
        .map(value -> ((AnnotationValue) value).getValue())
        .filter(type::isInstance)
        .map(type::cast)
        .toList();
  }

  /** Reports a problem inside a string attribute, and quotes the attribute before it. */
  public void errorInText(String attribute, String problem) {
    error(attribute, "%s = \"%s\": %s", attribute, text(attribute).orElse(""), problem);
  }

  public void error(String attribute, String format, Object... arguments) {
    compiler.error(
        annotatedElement,
        annotation.orElseThrow(),
        explicitValues.get(attribute),
        CompilerContext.formatMessage(format, arguments));
  }
}
