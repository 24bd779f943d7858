package dev.flow.internal.processor.files;

import dev.flow.Table;
import dev.flow.data.Publish;
import dev.flow.data.Temporary;
import dev.flow.internal.files.publish.PublishTemplate;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.types.ValueTypeChecker;
import java.lang.annotation.Annotation;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.annotation.processing.RoundEnvironment;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;

/**
 * Checks where {@code @Publish} and {@code @Temporary} are written, and on what. One checker serves
 * a whole compilation, so that a record's mistake is reported once, however many tasks use it.
 */
public final class FileAnnotationChecker {
  private static final List<Class<? extends Annotation>> ANNOTATIONS =
      List.of(Publish.class, Temporary.class);

  private final Set<String> reported = new HashSet<>();

  /** Checks the sources that are new in a round, apart from their tasks. */
  public void checkSources(RoundEnvironment round, CompilerContext compiler) {
    for (Element element : round.getElementsAnnotatedWithAny(Set.copyOf(ANNOTATIONS))) {
      FileAnnotationSite site = new FileAnnotationSite(element, element, compiler);
      TypeElement owner = (TypeElement) Objects.requireNonNull(element.getEnclosingElement());
      if (element.getKind() != ElementKind.RECORD_COMPONENT) {
        if (!TaskMethod.isTask(element) && !isCopyFromComponent(element, owner, compiler)) {
          reportNoEffect(
              site,
              "it is not a task. Put the annotation on a task, or on a component of a task's result.");
        }
      } else if (ValueTypeChecker.isPlainRecord(owner.asType())) {
        checkAnnotations(site, element.asType());
      } else {
        reportStoredByJackson(site, owner.asType());
      }
    }
  }

  /** Checks a task, and the records in its signature, which may be generic or come from a jar. */
  public void checkTask(TaskMethod task, CompilerContext compiler) {
    Element method = task.method();
    FileAnnotationSite site = new FileAnnotationSite(method, method, compiler);
    if (task.isOnDemand()) {
      reportNoEffect(
          site, "it is an on-demand task. Put the annotation on the task that returns its files.");
    } else {
      checkAnnotations(site, task.resultType());
    }
    for (DeclaredFileRules.Component component :
        new DeclaredFileRules(compiler).componentsIn(task.resultType())) {
      checkAnnotations(
          new FileAnnotationSite(component.element(), method, compiler), component.type());
    }
    ContainedTypeFinder heldTypes = new ContainedTypeFinder(compiler);
    heldTypes.allIn(task.resultType()).forEach(type -> checkHiddenRecords(type, method, compiler));
    task.method().getParameters().stream()
        .flatMap(parameter -> heldTypes.allIn(parameter.asType()).stream())
        .filter(type -> CompilerContext.isClass(type, Table.class))
        .forEach(table -> checkHiddenRecords(table, method, compiler));
  }

  /** Reports the annotated components in those parts of a type where Flow does not look for any. */
  private void checkHiddenRecords(TypeMirror type, Element use, CompilerContext compiler) {
    CompilerContext.typeArgumentOf(type, Table.class).stream()
        .flatMap(row -> componentsIn(row, use, compiler))
        .forEach(
            site ->
                reportNoEffect(
                    site,
                    "it is in the row of a table. Put the annotation on the task or component that holds the table, or use a List."));
    CompilerContext.typeArgumentOf(type, Map.class).stream()
        .flatMap(key -> componentsIn(key, use, compiler))
        .forEach(
            site ->
                reportNoEffect(
                    site, "it is in the key of a map. Put the record in the map's values."));
    if (type.getKind() == TypeKind.DECLARED && !ValueTypeChecker.isStoredByFlow(type)) {
      componentsIn(type, use, compiler).forEach(site -> reportStoredByJackson(site, type));
    }
  }

  private static Stream<FileAnnotationSite> componentsIn(
      TypeMirror type, Element use, CompilerContext compiler) {
    return new ContainedTypeFinder(compiler)
        .allIn(type).stream()
            .flatMap(part -> CompilerContext.elementOf(part).stream())
            .flatMap(record -> record.getRecordComponents().stream())
            .map(component -> new FileAnnotationSite(component, use, compiler));
  }

  private void checkAnnotations(FileAnnotationSite site, TypeMirror type) {
    CompilerContext compiler = site.compiler();
    ContainedTypeFinder heldTypes = new ContainedTypeFinder(compiler);
    if (AnnotationAttributes.has(site.element(), Temporary.class)
        && !heldTypes.mayHoldFileToFree(type)) {
      reportNoFile(
          site,
          Temporary.class,
          type,
          heldTypes.mayHoldFileToPublish(type) ? " A table's own file is never temporary." : "");
    }
    AnnotationAttributes publish =
        new AnnotationAttributes(site.element(), Publish.class, compiler);
    if (!publish.isPresent()) {
      return;
    }
    checkTemplate(site, "value", publish.text("value"), PublishTemplate::ofFolder);
    checkTemplate(site, "as", publish.text("as"), PublishTemplate::ofFileName);
    if (!heldTypes.mayHoldFileToPublish(type)) {
      reportNoFile(site, Publish.class, type, "");
    } else if (publish.text("as").isPresent()
        && countCertainFiles(type, new HashSet<>(), compiler) > 1) {
      report(
          site,
          Publish.class,
          "as",
          CompilerContext.formatMessage(
              "as names one file, but %s gives %s, which holds several. Remove as, or put @Publish on each component.",
              site.name(), type));
    }
  }

  private void checkTemplate(
      FileAnnotationSite site,
      String attribute,
      Optional<String> template,
      Consumer<String> parser) {
    try {
      template.ifPresent(parser);
    } catch (IllegalArgumentException e) {
      report(
          site,
          Publish.class,
          attribute,
          site.inTemplate(attribute, template.orElseThrow(), String.valueOf(e.getMessage())));
    }
  }

  /** The files that every value of the type has, without those under a further {@code @Publish}. */
  private static int countCertainFiles(
      TypeMirror type, Set<Element> enclosing, CompilerContext compiler) {
    if (CompilerContext.isClass(type, Path.class) || CompilerContext.isClass(type, Table.class)) {
      return 1;
    } else if (!ValueTypeChecker.isPlainRecord(type)) {
      return 0;
    }
    Set<Element> inner = new HashSet<>(enclosing);
    return inner.add(CompilerContext.elementOf(type).orElseThrow())
        ? new DeclaredFileRules(compiler)
            .componentsOf(type).stream()
                .filter(component -> !AnnotationAttributes.has(component.element(), Publish.class))
                .mapToInt(component -> countCertainFiles(component.type(), inner, compiler))
                .sum()
        : 0;
  }

  /** The compiler copies the annotations of a record's component to its accessor. */
  private static boolean isCopyFromComponent(
      Element method, TypeElement owner, CompilerContext compiler) {
    DeclaredFileRules rules = new DeclaredFileRules(compiler);
    return owner.getRecordComponents().stream()
        .anyMatch(
            component ->
                method.equals(component.getAccessor())
                    && rules.ruleOf(component).equals(rules.ruleOf(method)));
  }

  private void reportNoFile(
      FileAnnotationSite site,
      Class<? extends Annotation> annotation,
      TypeMirror type,
      String detail) {
    report(
        site,
        annotation,
        "value",
        CompilerContext.formatMessage(
            "@%s has no effect on %s, because %s holds no file.%s Use a Path, or remove the annotation.",
            annotation.getSimpleName(), site.name(), type, detail));
  }

  private void reportStoredByJackson(FileAnnotationSite site, TypeMirror type) {
    reportNoEffect(
        site,
        CompilerContext.formatMessage(
            "Jackson stores %s, so Flow does not know its components. Put the annotation on the task or component that holds it.",
            site.compiler().types().erasure(type)));
  }

  /** Reports each of the two annotations that the site has. */
  private void reportNoEffect(FileAnnotationSite site, String reason) {
    for (Class<? extends Annotation> annotation : ANNOTATIONS) {
      if (AnnotationAttributes.has(site.element(), annotation)) {
        report(
            site,
            annotation,
            "value",
            "@%s has no effect on %s, because %s"
                .formatted(annotation.getSimpleName(), site.name(), reason));
      }
    }
  }

  private void report(
      FileAnnotationSite site,
      Class<? extends Annotation> annotation,
      String attribute,
      String message) {
    if (reported.add(site.element().getEnclosingElement() + " " + message)) {
      site.error(annotation, attribute, message);
    }
  }
}
