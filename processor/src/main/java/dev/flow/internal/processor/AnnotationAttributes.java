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
final class AnnotationAttributes {
  private final Element owner;
  private final Optional<? extends AnnotationMirror> annotation;
  private final Map<String, AnnotationValue> written = new HashMap<>();
  private final CompilerContext compiler;

  /** An annotation that is absent has no attributes. */
  AnnotationAttributes(Element owner, Class<? extends Annotation> type, CompilerContext compiler) {
    this(owner, mirrorOf(owner, type), compiler);
  }

  private AnnotationAttributes(
      Element owner, Optional<? extends AnnotationMirror> annotation, CompilerContext compiler) {
    this.owner = owner;
    this.annotation = annotation;
    this.compiler = compiler;
    annotation.ifPresent(
        mirror ->
            mirror
                .getElementValues()
                .forEach((name, value) -> written.put(name.getSimpleName().toString(), value)));
  }

  /** Each use of a repeatable annotation. */
  static List<AnnotationAttributes> repeated(
      Element owner,
      Class<? extends Annotation> type,
      Class<? extends Annotation> container,
      CompilerContext compiler) {
    return Stream.concat(
            mirrorOf(owner, type).stream(),
            new AnnotationAttributes(owner, container, compiler)
                .list("value", AnnotationMirror.class).stream())
        .map(mirror -> new AnnotationAttributes(owner, Optional.of(mirror), compiler))
        .toList();
  }

  static boolean has(Element element, Class<? extends Annotation> type) {
    return mirrorOf(element, type).isPresent();
  }

  private static Optional<? extends AnnotationMirror> mirrorOf(
      Element element, Class<? extends Annotation> type) {
    return element.getAnnotationMirrors().stream()
        .filter(mirror -> CompilerContext.is(mirror.getAnnotationType(), type))
        .findFirst();
  }

  boolean isPresent() {
    return annotation.isPresent();
  }

  Set<String> names() {
    return new TreeSet<>(written.keySet());
  }

  <T> Optional<T> get(String name, Class<T> type) {
    return Optional.ofNullable(written.get(name))
        .map(AnnotationValue::getValue)
        .filter(type::isInstance)
        .map(type::cast);
  }

  /** A string attribute. An empty string counts as unset. */
  Optional<String> text(String name) {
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

  boolean is(String name, boolean unset) {
    return get(name, Boolean.class).orElse(unset);
  }

  <T> List<T> list(String name, Class<T> type) {
    List<?> values = get(name, List.class).orElse(List.of());
    return values.stream()
        .map(value -> ((AnnotationValue) value).getValue())
        .filter(type::isInstance)
        .map(type::cast)
        .toList();
  }

  void error(String attribute, String format, Object... arguments) {
    compiler.error(
        owner,
        annotation.orElseThrow(),
        written.get(attribute),
        CompilerContext.message(format, arguments));
  }
}
