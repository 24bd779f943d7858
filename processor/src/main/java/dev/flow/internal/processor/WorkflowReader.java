package dev.flow.internal.processor;

import dev.flow.internal.fingerprint.FingerprintCalculator;
import dev.flow.internal.processor.files.FileAnnotationChecker;
import dev.flow.internal.processor.label.LabelChecker;
import dev.flow.internal.processor.label.LabelDeclarationChecker;
import dev.flow.internal.processor.label.WhenReader;
import dev.flow.internal.processor.types.JacksonModules;
import dev.flow.internal.processor.types.TypeVisibility;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.spi.Graph;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.Elements;

/**
 * Checks a workflow class and builds its {@link WorkflowModel}. Checking continues after an error,
 * so that all errors are reported.
 */
public final class WorkflowReader {
  private final TypeElement type;
  private final CompilerContext compiler;
  private final FingerprintCalculator fingerprints;
  private final LabelDeclarationChecker labelDeclarations;
  private final FileAnnotationChecker fileAnnotations;

  public WorkflowReader(
      TypeElement type,
      CompilerContext compiler,
      FingerprintCalculator fingerprints,
      LabelDeclarationChecker labelDeclarations,
      FileAnnotationChecker fileAnnotations) {
    this.type = type;
    this.compiler = compiler;
    this.fingerprints = fingerprints;
    this.labelDeclarations = labelDeclarations;
    this.fileAnnotations = fileAnnotations;
  }

  /** Builds the model, which is usable only if no error was reported. */
  public WorkflowModel read() {
    String name = UserFacingNames.ofWorkflow(type, compiler);
    List<TaskMethod> methods =
        TaskMethod.methodsOf(type).stream().map(method -> TaskMethod.of(method, compiler)).toList();
    List<IncludedWorkflow> includes = IncludedWorkflow.allOf(type, compiler);
    Map<String, TaskMethod> byName = indexByName(methods);
    addIncluded(includes, byName);
    JacksonModules modules = JacksonModules.of(type, compiler);
    ValueTypeChecker valueTypeChecker = new ValueTypeChecker(compiler, type, modules);
    FlagReader flags = new FlagReader(compiler, valueTypeChecker);
    TaskReader reader =
        new TaskReader(name, byName, compiler, valueTypeChecker, flags, fingerprints);
    List<WorkflowModel.TaskModel> tasks = methods.stream().map(reader::read).toList();
    checkClass(tasks);
    methods.forEach(method -> labelDeclarations.checkSignature(method, compiler));
    methods.forEach(method -> fileAnnotations.checkTask(method, compiler));
    TaskDependencies dependencies = new TaskDependencies(type, tasks, includes, compiler);
    List<ExportedKey> flagExports = new MergedFlags(flags, compiler).mergeIncluded(includes);
    List<ExportedKey> taskExports = taskExports(methods, includes, dependencies);
    // A graph with another mistake lacks inputs, and so would seem to lack labels.
    if (!compiler.hasErrors()
        && !labelDeclarations.hasErrors()
        && !ProcessingRounds.hasUnresolvedTypes(type)) {
      tasks.forEach(
          task ->
              new WhenReader(task.taskMethod(), compiler).checkChoices(task.task(), flags.all()));
      Graph graph = new LabelChecker(tasks, includes, byName, compiler).check();
      taskExports.replaceAll(task -> task.withNodeFrom(graph));
    }
    return new WorkflowModel(
        type,
        name,
        new JavadocHelpText(type, compiler.elements()).firstSentence(),
        dependencies.sortTopologically(tasks),
        flags.all(),
        includes,
        modules,
        Stream.concat(flagExports.stream(), taskExports.stream()).toList());
  }

  private static void addIncluded(List<IncludedWorkflow> includes, Map<String, TaskMethod> byName) {
    Set<String> usedNames = new HashSet<>(byName.keySet());
    for (IncludedWorkflow included : includes) {
      if (!usedNames.add(included.prefix())) {
        included
            .annotation()
            .error(
                "prefix",
                "\"%s\" already names a task or another @Include. Choose another prefix.",
                included.prefix());
      }
      included.tasks().forEach(task -> byName.put(task.name(), task));
    }
    includes.forEach(included -> included.resolveLinks(byName));
  }

  private List<ExportedKey> taskExports(
      List<TaskMethod> methods, List<IncludedWorkflow> includes, TaskDependencies dependencies) {
    List<ExportedKey> exports = new ArrayList<>();
    for (TaskMethod task : methods) {
      TypeMirror value = compiler.boxed(task.resultType());
      exports.add(
          new ExportedKey(
              task.name(),
              task.isArray() || task.isOnDemand()
                  ? compiler.declaredType(List.class, value)
                  : value,
              ExportedKey.FlagProperties.NONE,
              Optional.of(type),
              dependencies.flagsOf(task.name()),
              Optional.empty()));
    }
    for (IncludedWorkflow included : includes) {
      included
          .taskExports()
          .forEach(
              task ->
                  exports.add(
                      task.renamed(
                          included.prefixedTaskName(task),
                          dependencies.flagsOf(included.prefixedTaskName(task)))));
    }
    return exports;
  }

  private Map<String, TaskMethod> indexByName(List<TaskMethod> methods) {
    Map<String, TaskMethod> byName = new LinkedHashMap<>();
    Set<String> onDemandMethodNames = new HashSet<>();
    for (TaskMethod method : methods) {
      if (byName.putIfAbsent(method.name(), method) != null) {
        compiler.error(
            method.method(),
            "Duplicate task name \"%s\". Rename one method, or give it @Job(name = \"...\").",
            method.name());
      } else if (method.isOnDemand()
          && !onDemandMethodNames.add(method.method().getSimpleName().toString())) {
        compiler.error(
            method.method(),
            "Two on-demand methods are named %s, so their calls could not be told apart. Rename one.",
            method.method().getSimpleName());
      }
    }
    return byName;
  }

  private void checkClass(List<WorkflowModel.TaskModel> tasks) {
    if (!IncludedWorkflow.isWorkflow(type, compiler)) {
      compiler.error(
          type, "%s has no tasks. Add @Job or @Array to a method.", type.getSimpleName());
    }
    if (!TypeVisibility.isVisible(type, type, compiler)) {
      compiler.error(
          type,
          "The workflow %s is private, so Flow cannot call it. Remove private.",
          type.getSimpleName());
    }
    if (compiler.elements().getOrigin(type) != Elements.Origin.EXPLICIT) {
      compiler.error(
          type,
          "Tasks need a class that Flow can name. Put class %s { ... } around them.",
          type.getSimpleName());
    }
    Stream.iterate(
            CompilerContext.elementOf(type.getSuperclass()),
            Optional::isPresent,
            parent -> CompilerContext.elementOf(parent.orElseThrow().getSuperclass()))
        .flatMap(Optional::stream)
        .filter(parent -> !TaskMethod.methodsOf(parent).isEmpty())
        .forEach(
            parent ->
                compiler.error(
                    type,
                    "Tasks are not inherited, so those of %s would not run. Declare them in %s, where they can call inherited methods.",
                    parent.getSimpleName(),
                    type.getSimpleName()));
    if (!type.getTypeParameters().isEmpty()) {
      compiler.error(
          type,
          "The workflow %s cannot have type parameters. Use concrete types.",
          type.getSimpleName());
    }
    boolean needsInstance =
        tasks.stream()
            .flatMap(
                task ->
                    Stream.concat(Stream.of(task.taskMethod().method()), task.verifier().stream()))
            .anyMatch(method -> !method.getModifiers().contains(Modifier.STATIC));
    if (needsInstance && !compiler.canInstantiate(type)) {
      compiler.error(
          type,
          "Flow cannot make a %s to call its tasks on. Make the tasks static, or make it a concrete top-level or static class"
              + " with a constructor that takes nothing and is not private.",
          type.getSimpleName());
    }
  }
}
