package dev.flow.internal.processor.label;

import dev.flow.Result;
import dev.flow.data.Label;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.types.ValueTypeChecker;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import javax.annotation.processing.RoundEnvironment;
import javax.lang.model.SourceVersion;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.RecordComponentElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/**
 * Checks where {@code @Label} is written, and on what. One checker serves a whole compilation, so
 * that a record's mistake is reported once, however many workflows use the record.
 */
public final class LabelDeclarationChecker {
  private final Set<String> checkedRecords = new HashSet<>();
  private boolean hasErrors;

  /**
   * Whether a declaration is wrong, so that the tasks downstream of it would seem to lack labels.
   */
  public boolean hasErrors() {
    return hasErrors;
  }

  /** Checks the sources that are new in a round. */
  public void checkSources(RoundEnvironment round, CompilerContext compiler) {
    round.getRootElements().forEach(topLevel -> DataImportHints.report(topLevel, compiler));
    for (Element labelled : round.getElementsAnnotatedWith(Label.class)) {
      Element owner = Objects.requireNonNull(labelled.getEnclosingElement());
      if (owner instanceof TypeElement record) {
        checkRecord(record, compiler);
      } else if (!TaskMethod.isTask(owner) && !isCopyFromComponent(labelled, owner)) {
        compiler.error(
            labelled,
            "@Label has no effect here, because %s is not a task. Put it on a component of a record, or on a parameter of an @Array task.",
            owner.getKind() == ElementKind.CONSTRUCTOR ? "a constructor" : owner.getSimpleName());
      }
    }
    hasErrors |= compiler.hasErrors();
  }

  /**
   * Checks the records in a task's signature. They may be generic, or come from a jar or the source
   * path, whose files the compiler does not pass to a processor.
   */
  public void checkSignature(TaskMethod task, CompilerContext compiler) {
    checkType(task.resultType(), task.method(), compiler);
    // The types of results are checked at the tasks that return them.
    for (VariableElement parameter : task.method().getParameters()) {
      if (!AnnotationAttributes.has(parameter, Result.class)) {
        checkType(parameter.asType(), parameter, compiler);
      }
    }
  }

  private void checkType(TypeMirror type, Element use, CompilerContext compiler) {
    if (type.getKind() != TypeKind.DECLARED) {
      return;
    }
    ((DeclaredType) type).getTypeArguments().forEach(part -> checkType(part, use, compiler));
    TypeElement record = CompilerContext.elementOf(type).orElseThrow();
    checkRecord(record, compiler);
    for (RecordComponentElement component : labelledComponentsOf(record)) {
      String name = component.getSimpleName().toString();
      TypeMirror actual = Objects.requireNonNull(compiler.componentsOf(type).get(name));
      if (component.asType().getKind() == TypeKind.TYPEVAR && isWrongType(actual, compiler)) {
        compiler.error(
            use,
            "%s",
            DeclaredLabelReader.wrongTypeMessage(
                CompilerContext.formatMessage("The label %s of %s", name, type), actual));
      }
    }
  }

  private void checkRecord(TypeElement record, CompilerContext compiler) {
    List<RecordComponentElement> components = labelledComponentsOf(record);
    if (components.isEmpty() || !checkedRecords.add(record.getQualifiedName().toString())) {
      return;
    }
    if (!ValueTypeChecker.isPlainRecord(record.asType())) {
      report(
          components.get(0),
          "%s has Jackson annotations, so Flow does not know its components, and cannot read its labels. Put the labels in a plain record around it."
              .formatted(record.getSimpleName()),
          compiler);
      return;
    }
    Set<String> names = new HashSet<>();
    for (RecordComponentElement component : components) {
      String name = new DeclaredLabelReader(compiler).labelNameOf(component);
      TypeMirror type = component.asType();
      if (type.getKind() != TypeKind.TYPEVAR && isWrongType(type, compiler)) {
        String subject = record.getSimpleName() + "." + component.getSimpleName();
        report(
            component,
            DeclaredLabelReader.wrongTypeMessage(subject, type)
                + " Remove @Label, or change the type.",
            compiler);
      } else if (!SourceVersion.isIdentifier(name)) {
        report(
            component,
            "\"%s\" cannot name a label. Use letters, digits and _, as in a Java name."
                .formatted(name),
            compiler);
      } else if (!names.add(name)) {
        report(
            component,
            "%s has two labels named %s. Rename one.".formatted(record.getSimpleName(), name),
            compiler);
      }
    }
  }

  private void report(RecordComponentElement component, String message, CompilerContext compiler) {
    hasErrors = true;
    Element record = Objects.requireNonNull(component.getEnclosingElement());
    // The compiler knows no position for a record component, but it does for its field.
    Element place =
        ElementFilter.fieldsIn(record.getEnclosedElements()).stream()
            .filter(field -> field.getSimpleName().equals(component.getSimpleName()))
            .map(Element.class::cast)
            .findFirst()
            .orElse(record);
    compiler.error(place, "%s", message);
  }

  private static boolean isWrongType(TypeMirror type, CompilerContext compiler) {
    return !CompilerContext.isUnresolved(type)
        && new DeclaredLabelReader(compiler).typeOf(type).isEmpty();
  }

  /** The compiler copies the annotation of a record's component to the constructor's parameter. */
  private static boolean isCopyFromComponent(Element parameter, Element method) {
    return method.getKind() == ElementKind.CONSTRUCTOR
        && labelledComponentsOf((TypeElement) Objects.requireNonNull(method.getEnclosingElement()))
            .stream()
            .anyMatch(component -> component.getSimpleName().equals(parameter.getSimpleName()));
  }

  private static List<RecordComponentElement> labelledComponentsOf(TypeElement record) {
    return record.getRecordComponents().stream()
        .filter(component -> AnnotationAttributes.has(component, Label.class))
        .map(RecordComponentElement.class::cast)
        .toList();
  }
}
