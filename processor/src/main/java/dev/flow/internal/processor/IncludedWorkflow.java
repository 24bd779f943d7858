package dev.flow.internal.processor;

import dev.flow.Array;
import dev.flow.Include;
import dev.flow.internal.processor.types.SourceValueTypes;
import dev.flow.internal.text.DidYouMean;
import dev.flow.internal.text.NameNormalizer;
import dev.flow.spi.Caching;
import dev.flow.spi.Calling;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.Inclusion;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeMirror;

/** One {@code @Include}: a compiled workflow, and what its flags are linked to. */
public final class IncludedWorkflow {
  private static final Pattern LINK = Pattern.compile("\\s*-{0,2}([^=\\s]+)\\s*=\\s*(\\S.*?)\\s*");

  private final AnnotationAttributes annotation;
  private final TypeElement generatedClass;
  private final String prefix;
  private final List<ExportedKey> exports;
  private final CompilerContext compiler;
  private final Map<String, Inclusion.Link> links = new TreeMap<>();

  private IncludedWorkflow(
      AnnotationAttributes annotation,
      TypeElement workflow,
      TypeElement generatedClass,
      CompilerContext compiler) {
    this.annotation = annotation;
    this.generatedClass = generatedClass;
    this.prefix =
        UserFacingNames.fromAttribute(annotation, "prefix")
            .orElseGet(() -> UserFacingNames.ofWorkflow(workflow, compiler));
    this.exports = ExportedKey.allOf(generatedClass, compiler);
    this.compiler = compiler;
  }

  /** The classes that a workflow's {@code @Include} annotations name. */
  static List<TypeElement> includedClassesOf(TypeElement workflow, CompilerContext compiler) {
    return annotationsOf(workflow, compiler).stream()
        .flatMap(annotation -> classOf(annotation).stream())
        .toList();
  }

  /**
   * Reads a workflow's {@code @Include} annotations. An annotation that names no compiled workflow,
   * or that forms a cycle, is reported and left out.
   */
  static List<IncludedWorkflow> allOf(TypeElement workflow, CompilerContext compiler) {
    List<IncludedWorkflow> all = new ArrayList<>();
    for (AnnotationAttributes annotation : annotationsOf(workflow, compiler)) {
      Optional<TypeElement> other = classOf(annotation);
      Optional<TypeElement> generatedClass =
          other.flatMap(type -> generatedClassOf(type, compiler));
      if (other.isPresent()
          && includesTransitively(other.get(), workflow, new HashSet<>(), compiler)) {
        annotation.error(
            "value",
            "%s would include itself through %s. Remove one @Include.",
            workflow.getSimpleName(),
            other.get().getSimpleName());
      } else if (generatedClass.isPresent()) {
        all.add(
            new IncludedWorkflow(annotation, other.orElseThrow(), generatedClass.get(), compiler));
      } else if (other.filter(type -> isWorkflow(type, compiler)).isEmpty()) {
        annotation.error(
            "value", "@Include needs a workflow: a class with @Job or @Array methods.");
      } else {
        annotation.error(
            "value",
            "%s cannot be included until it compiles. Correct its errors, or build its jar with flow-processor.",
            other.get().getSimpleName());
      }
    }
    return all;
  }

  static boolean isWorkflow(TypeElement type, CompilerContext compiler) {
    return !TaskMethod.methodsOf(type).isEmpty() || !annotationsOf(type, compiler).isEmpty();
  }

  static Optional<TypeElement> generatedClassOf(TypeElement workflow, CompilerContext compiler) {
    return Optional.ofNullable(
        compiler.elements().getTypeElement(WorkflowModel.generatedName(workflow).canonicalName()));
  }

  static boolean includesTransitively(
      TypeElement from, TypeElement to, Set<TypeElement> seen, CompilerContext compiler) {
    return from.equals(to)
        || (seen.add(from)
            && includedClassesOf(from, compiler).stream()
                .anyMatch(next -> includesTransitively(next, to, seen, compiler)));
  }

  private static List<AnnotationAttributes> annotationsOf(
      TypeElement workflow, CompilerContext compiler) {
    return AnnotationAttributes.repeated(workflow, Include.class, Include.All.class, compiler);
  }

  private static Optional<TypeElement> classOf(AnnotationAttributes annotation) {
    return annotation.get("value", TypeMirror.class).flatMap(CompilerContext::elementOf);
  }

  public AnnotationAttributes annotation() {
    return annotation;
  }

  public TypeElement generatedClass() {
    return generatedClass;
  }

  public String prefix() {
    return prefix;
  }

  public Map<String, Inclusion.Link> links() {
    return links;
  }

  /** The included tasks, with their prefixed names. */
  List<TaskMethod> tasks() {
    return taskExports().stream()
        .map(task -> new TaskMethod(prefixedTaskName(task), methodOf(task), true))
        .toList();
  }

  /** The inclusion that the generated class will make, without any code. */
  public Inclusion asInclusion() {
    SourceValueTypes types = new SourceValueTypes(compiler);
    List<Task> nodes =
        taskExports().stream()
            .map(task -> task.node().orElseGet(() -> nodeWithoutLabels(task)))
            .toList();
    List<Flag> flags =
        flagExports().stream()
            .map(
                flag ->
                    new Flag(
                        flag.name(),
                        Optional.empty(),
                        types.of(flag.type()),
                        "",
                        Optional.empty(),
                        List.of()))
            .toList();
    return new Inclusion(
        prefix, new ExportedDefinition(new Graph(prefix, "", nodes), flags), links);
  }

  /** Stands for a task that was compiled before labels existed, and so has none. */
  private Task nodeWithoutLabels(ExportedKey task) {
    Caching caching = new Caching(true, "", "", "", true, List.of(), Optional.empty(), false);
    Task.Kind kind =
        AnnotationAttributes.has(methodOf(task), Array.class) ? Task.Kind.ZIP : Task.Kind.JOB;
    return new Task(
        task.name(),
        kind,
        "",
        List.of(),
        List.of(),
        false,
        1,
        caching,
        Map.of(),
        List.of(),
        Calling.NONE);
  }

  List<ExportedKey> taskExports() {
    return exports.stream().filter(ExportedKey::isTask).toList();
  }

  String prefixedTaskName(ExportedKey task) {
    return prefix + "." + task.name();
  }

  /**
   * The included flags that are not wired to tasks, under their names in the including workflow.
   */
  List<ExportedKey> unwiredFlags() {
    return flagExports().stream()
        .flatMap(
            flag -> outerFlagName(flag.name()).map(name -> flag.renamed(name, Set.of())).stream())
        .toList();
  }

  /** The name of an included flag in the including workflow; empty if it is wired to tasks. */
  Optional<String> outerFlagName(String flag) {
    Inclusion.Link link = links.get(flag);
    return link instanceof Inclusion.ToTasks
        ? Optional.empty()
        : Optional.of(link instanceof Inclusion.ToFlag outer ? outer.flag() : prefix + "-" + flag);
  }

  /** The tasks outside the included workflow that an included task depends on through its flags. */
  Set<String> upstreamOf(ExportedKey task) {
    Set<String> names = new LinkedHashSet<>();
    for (String flag : task.flags()) {
      if (links.get(flag) instanceof Inclusion.ToTasks wired) {
        wired.sources().forEach(source -> names.add(source.task()));
      }
    }
    return names;
  }

  /** Reads the annotation's {@code inputs}. Call this once every task is known. */
  void resolveLinks(Map<String, TaskMethod> tasks) {
    List<String> names = flagExports().stream().map(ExportedKey::name).toList();
    Set<String> seen = new HashSet<>();
    for (String entry : annotation.list("inputs", String.class)) {
      Matcher parts = LINK.matcher(entry);
      if (!parts.matches()) {
        annotation.error("inputs", "Write \"%s\" as \"flag = task\" or \"flag = --flag\".", entry);
        continue;
      }
      Optional<ExportedKey> flag =
          NameNormalizer.match(parts.group(1), names)
              .map(name -> flagExports().get(names.indexOf(name)));
      if (flag.isEmpty()) {
        annotation.error(
            "inputs",
            "%s has no flag \"%s\". %s",
            prefix,
            parts.group(1),
            DidYouMean.hint(parts.group(1), names));
      } else if (!seen.add(flag.get().name())) {
        annotation.error(
            "inputs",
            "%s is given twice. For several tasks, write \"%1$s = a, b\".",
            flag.get().name());
      } else {
        new IncludeLinkChecker(prefix, flag.get(), annotation, compiler)
            .linkTo(parts.group(2), tasks)
            .ifPresent(link -> links.put(flag.get().name(), link));
      }
    }
  }

  private List<ExportedKey> flagExports() {
    return exports.stream().filter(export -> !export.isTask()).toList();
  }

  private ExecutableElement methodOf(ExportedKey task) {
    String name = task.name().substring(task.name().lastIndexOf('.') + 1);
    return TaskMethod.methodsOf(task.owner().orElseThrow()).stream()
        .filter(method -> TaskMethod.of(method, compiler).name().equals(name))
        .findFirst()
        .orElseThrow();
  }
}
