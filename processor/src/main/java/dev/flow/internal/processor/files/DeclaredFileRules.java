package dev.flow.internal.processor.files;

import dev.flow.data.Publish;
import dev.flow.data.Temporary;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.spi.Attribute;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import javax.lang.model.element.Element;
import javax.lang.model.element.RecordComponentElement;
import javax.lang.model.type.TypeMirror;

/**
 * Reads the {@code @Publish} and {@code @Temporary} of a task, and of the records in its result.
 */
public final class DeclaredFileRules {
  private final CompilerContext compiler;
  private final ContainedTypeFinder heldTypes;

  /** A component of a record, with the record's type arguments filled in. */
  record Component(TypeMirror owner, RecordComponentElement element, TypeMirror type) {}

  public DeclaredFileRules(CompilerContext compiler) {
    this.compiler = compiler;
    this.heldTypes = new ContainedTypeFinder(compiler);
  }

  static boolean isAnnotated(Element element) {
    return AnnotationAttributes.has(element, Publish.class)
        || AnnotationAttributes.has(element, Temporary.class);
  }

  /** Empty if neither annotation applies to anything in the task's result. */
  public Optional<Attribute.ResultFiles> ofResult(TaskMethod task) {
    Optional<String> heldRecord = annotatedRecordIn(task.resultType());
    if (heldRecord.isEmpty()) {
      return Optional.of(task.method())
          .filter(DeclaredFileRules::isAnnotated)
          .map(method -> new Attribute.ResultFiles(ruleOf(method), heldRecord, List.of()));
    }
    List<Attribute.ComponentFiles> components = new ArrayList<>();
    for (Component component : componentsIn(task.resultType())) {
      Optional<String> inner = annotatedRecordIn(component.type());
      if (inner.isPresent() || isAnnotated(component.element())) {
        components.add(
            new Attribute.ComponentFiles(
                component.owner().toString(),
                component.element().getSimpleName().toString(),
                ruleOf(component.element()),
                inner));
      }
    }
    return Optional.of(new Attribute.ResultFiles(ruleOf(task.method()), heldRecord, components));
  }

  /** The components of all plain records that the annotations reach in a type. */
  List<Component> componentsIn(TypeMirror type) {
    return heldTypes.itemsIn(type).stream()
        .filter(ValueTypeChecker::isPlainRecord)
        .flatMap(record -> componentsOf(record).stream())
        .toList();
  }

  List<Component> componentsOf(TypeMirror record) {
    Map<String, TypeMirror> types = compiler.componentsOf(record);
    return CompilerContext.elementOf(record).orElseThrow().getRecordComponents().stream()
        .map(
            each ->
                new Component(
                    record,
                    each,
                    Objects.requireNonNull(types.get(each.getSimpleName().toString()))))
        .toList();
  }

  Attribute.FileRule ruleOf(Element element) {
    AnnotationAttributes publish = new AnnotationAttributes(element, Publish.class, compiler);
    return new Attribute.FileRule(
        publish.isPresent()
            ? Optional.of(new Attribute.Destination(publish.text("value"), publish.text("as")))
            : Optional.empty(),
        AnnotationAttributes.has(element, Temporary.class));
  }

  /** The record that a type holds, if that has an annotated component at any depth. */
  private Optional<String> annotatedRecordIn(TypeMirror type) {
    return componentsIn(type).stream()
            .map(Component::element)
            .anyMatch(DeclaredFileRules::isAnnotated)
        ? Optional.of(ContainedTypeFinder.itemOf(type).toString())
        : Optional.empty();
  }
}
