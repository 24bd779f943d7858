package dev.flow.processor;

import dev.flow.spi.Exported;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/**
 * A flag or a task as a generated class shows it to Java code, and to workflows that include it.
 *
 * @param type of the flag without any {@code Optional}, or of the task's whole result
 * @param owner the class that declares the task; empty for a flag
 * @param flags those that the task depends on
 * @param source the constant that it is a renamed copy of, if it is included
 */
record Export(
    String name,
    TypeMirror type,
    boolean optional,
    Optional<TypeElement> owner,
    Set<String> flags,
    Optional<VariableElement> source) {

  /** What a generated class shows, with itself as the source. */
  static List<Export> allOf(TypeElement generated, Compilation compilation) {
    return ElementFilter.typesIn(generated.getEnclosedElements()).stream()
        .flatMap(holder -> ElementFilter.fieldsIn(holder.getEnclosedElements()).stream())
        .filter(field -> Attributes.has(field, Exported.class))
        .map(field -> of(field, compilation))
        .toList();
  }

  private static Export of(VariableElement field, Compilation compilation) {
    Attributes exported = new Attributes(field, Exported.class, compilation);
    return new Export(
        exported.text("name").orElseThrow(),
        ((DeclaredType) field.asType()).getTypeArguments().get(0),
        exported.is("optional", false),
        exported.text("owner").map(compilation.elements()::getTypeElement),
        new LinkedHashSet<>(exported.list("flags", String.class)),
        Optional.of(field));
  }

  boolean isTask() {
    return owner.isPresent();
  }

  Export renamed(String other, Set<String> otherFlags) {
    return new Export(other, type, optional, owner, otherFlags, source);
  }
}
