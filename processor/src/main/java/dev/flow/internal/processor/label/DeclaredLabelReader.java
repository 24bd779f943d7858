package dev.flow.internal.processor.label;

import dev.flow.Table;
import dev.flow.data.Label;
import dev.flow.internal.label.LabelValues;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.types.SourceValueTypes;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.spi.Attribute;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import javax.lang.model.element.Element;
import javax.lang.model.element.RecordComponentElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeMirror;

/** Reads the labels that types and parameters declare. */
public final class DeclaredLabelReader {
  private final CompilerContext compiler;

  public DeclaredLabelReader(CompilerContext compiler) {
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
  public Optional<Attribute.LabelType> automaticTypeOf(TypeMirror type) {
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
  public Attribute.ValueLabels ofItem(TypeMirror item, boolean makesCall) {
    return new Attribute.ValueLabels(
        fieldsOf(item), automaticTypeOf(item).filter(any -> makesCall));
  }

  public Attribute.ResultLabels ofResult(TypeMirror result) {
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

  /** Says that a component or a parameter has a type that no label can have. */
  static String wrongTypeMessage(String subject, TypeMirror type) {
    return CompilerContext.formatMessage(
        "%s is %s, which no label can be. A label is text, a number, a boolean, an enum, a date or a time.",
        subject, type);
  }

  String labelNameOf(Element labelled) {
    return new AnnotationAttributes(labelled, Label.class, compiler)
        .text("value")
        .orElse(labelled.getSimpleName().toString());
  }
}
