package dev.flow.internal.processor;

import dev.flow.Table;
import dev.flow.data.Label;
import dev.flow.internal.label.LabelValues;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import javax.lang.model.SourceVersion;
import javax.lang.model.element.Element;
import javax.lang.model.element.RecordComponentElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/** Reads the labels that types and parameters declare. */
public final class DeclaredLabels {
  private static final String LABEL_TYPES =
      "A label is text, a number, a boolean, an enum, a date or a time.";

  private final CompilerContext compiler;

  public DeclaredLabels(CompilerContext compiler) {
    this.compiler = compiler;
  }

  /** Empty if values of the type cannot be labels. */
  Optional<Attribute.LabelType> typeOf(TypeMirror type) {
    TypeMirror boxed = compiler.boxed(type);
    boolean isScalar =
        ValueTypeChecker.scalarOf(boxed)
            .filter(scalar -> scalar != Path.class && scalar != Void.class)
            .isPresent();
    return CompilerContext.elementOf(boxed)
        .filter(any -> isScalar || ValueTypeChecker.isEnum(boxed))
        .map(
            element ->
                new Attribute.LabelType(
                    element.getQualifiedName().toString(),
                    isScalar ? List.of() : ValueTypeChecker.constantsOf(boxed)));
  }

  /** The type of the automatic label of a scalar or a path. */
  Optional<Attribute.LabelType> automaticTypeOf(TypeMirror type) {
    return CompilerContext.isClass(type, Path.class) ? Optional.of(LabelValues.TEXT) : typeOf(type);
  }

  /** The labels among a record's components; none for any other type. */
  List<Attribute.LabelField> fieldsOf(TypeMirror type) {
    if (!ValueTypeChecker.isPlainRecord(type)) {
      return List.of();
    }
    TypeElement record = CompilerContext.elementOf(type).orElseThrow();
    Map<String, TypeMirror> types = compiler.componentsOf(type);
    List<Attribute.LabelField> fields = new ArrayList<>();
    for (RecordComponentElement component : record.getRecordComponents()) {
      String name = component.getSimpleName().toString();
      if (AnnotationAttributes.has(component, Label.class)) {
        typeOf(Objects.requireNonNull(types.get(name)))
            .ifPresent(
                labelType ->
                    fields.add(new Attribute.LabelField(labelNameOf(component), name, labelType)));
      }
    }
    return fields;
  }

  /** The labels of a list's item, which has an automatic one only if it makes a call. */
  Attribute.ValueLabels ofItem(TypeMirror item, boolean makesCall) {
    return new Attribute.ValueLabels(
        fieldsOf(item), automaticTypeOf(item).filter(any -> makesCall));
  }

  Attribute.ResultLabels ofResult(TypeMirror result) {
    Optional<TypeMirror> item =
        CompilerContext.typeArgumentOf(result, List.class, Table.class)
            .map(compiler::withoutWildcard);
    List<Attribute.LabelField> ofItems = item.map(this::fieldsOf).orElse(List.of());
    return new Attribute.ResultLabels(
        fieldsOf(result),
        ofItems,
        item.filter(any -> !ofItems.isEmpty() && CompilerContext.isClass(result, Table.class))
            .flatMap(new SourceValueTypes(compiler)::encodedRowType));
  }

  /** Binds a task's parameter that has {@code @Label}. */
  Optional<ParameterBinding> bind(VariableElement parameter, TaskMethod task) {
    Optional<Attribute.LabelType> type = typeOf(parameter.asType());
    if (task.isOnDemand()) {
      compiler.error(
          parameter,
          "%s is on demand, so its calls have no labels. Remove @Label, and let the caller pass %s.",
          task.name(),
          parameter.getSimpleName());
    } else if (!task.isArray()) {
      compiler.error(
          parameter,
          "%s is not an @Array, so its one call has no labels. Remove @Label to make %s a flag, or fan the task out.",
          task.name(),
          parameter.getSimpleName());
    } else if (type.isEmpty()) {
      compiler.error(
          parameter,
          "%s is %s, which no label can be. %s%s",
          parameter.getSimpleName(),
          parameter.asType(),
          LABEL_TYPES,
          CompilerContext.isClass(parameter.asType(), Path.class)
              ? " The automatic label of a Path is its file name, as a String."
              : "");
    } else {
      return Optional.of(
          new ParameterBinding(
              parameter,
              new Input.FromLabel(
                  parameter.getSimpleName().toString(), labelNameOf(parameter), type.get()),
              new ParameterBinding.Decoding.As(compiler.boxed(parameter.asType()))));
    }
    return Optional.empty();
  }

  /** Reports a {@code @Label} on a record component that cannot be one. */
  public void check(RecordComponentElement component) {
    TypeElement record = (TypeElement) Objects.requireNonNull(component.getEnclosingElement());
    TypeMirror type = component.asType();
    String name = labelNameOf(component);
    // The compiler knows no position for a record component, but it does for its field.
    Element place =
        ElementFilter.fieldsIn(record.getEnclosedElements()).stream()
            .filter(field -> field.getSimpleName().equals(component.getSimpleName()))
            .<Element>map(field -> field)
            .findFirst()
            .orElse(record);
    if (!ValueTypeChecker.isPlainRecord(record.asType())) {
      compiler.error(
          place,
          "%s has Jackson annotations, so Flow does not know its components, and cannot read the label %s. Put the labels in a plain record around it.",
          record.getSimpleName(),
          name);
    } else if (!CompilerContext.isUnresolved(type) && typeOf(type).isEmpty()) {
      compiler.error(
          place,
          "%s is %s, which no label can be. %s",
          component.getSimpleName(),
          type,
          LABEL_TYPES);
    } else if (!SourceVersion.isIdentifier(name)) {
      compiler.error(
          place, "\"%s\" cannot name a label. Use letters, digits and _, as in a Java name.", name);
    } else if (record.getRecordComponents().stream()
        .takeWhile(other -> !other.equals(component))
        .anyMatch(
            other ->
                AnnotationAttributes.has(other, Label.class) && labelNameOf(other).equals(name))) {
      compiler.error(
          place, "%s has two labels named %s. Rename one.", record.getSimpleName(), name);
    }
  }

  private String labelNameOf(Element labelled) {
    return new AnnotationAttributes(labelled, Label.class, compiler)
        .text("value")
        .orElse(labelled.getSimpleName().toString());
  }
}
