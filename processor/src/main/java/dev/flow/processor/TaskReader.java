package dev.flow.processor;

import static java.util.Objects.requireNonNull;

import dev.flow.Array;
import dev.flow.Context;
import dev.flow.Each;
import dev.flow.Gang;
import dev.flow.Job;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.Retry;
import dev.flow.RunDir;
import dev.flow.internal.text.Spelling;
import dev.flow.internal.value.Digest;
import dev.flow.processor.fingerprint.Fingerprints;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeMirror;

/** Checks one task's method and annotations, and describes it. */
final class TaskReader {
  private final String workflow;
  private final Map<String, TaskMethod> tasks;
  private final Compilation compilation;
  private final ValueTypes values;
  private final Flags flags;
  private final Fingerprints fingerprints;
  private final Wiring wiring;

  TaskReader(
      String workflow,
      Map<String, TaskMethod> tasks,
      Compilation compilation,
      ValueTypes values,
      Flags flags,
      Fingerprints fingerprints) {
    this.workflow = workflow;
    this.tasks = tasks;
    this.compilation = compilation;
    this.values = values;
    this.flags = flags;
    this.fingerprints = fingerprints;
    this.wiring = new Wiring(tasks, values, compilation);
  }

  WorkflowModel.TaskModel read(TaskMethod source) {
    ExecutableElement method = source.method();
    checkMethod(source);
    List<Binding> bindings = bindings(source);
    Attributes job = new Attributes(method, Job.class, compilation);
    Attributes array = new Attributes(method, Array.class, compilation);
    Attributes retry = new Attributes(method, Retry.class, compilation);
    CacheRules cache = new CacheRules(source, compilation);
    Task task =
        new Task(
            source.name(),
            !source.isArray()
                ? Task.Kind.JOB
                : array.is("cross", false) ? Task.Kind.CROSS : Task.Kind.ZIP,
            Compilation.show(source.returns()),
            bindings.stream().map(Binding::input).toList(),
            after(job),
            job.is("optional", false),
            minSuccess(array),
            cache.caching(workflow, job, fingerprint(source, bindings, cache.followsCode())),
            AnnotatedOptions.of(job, array, new Attributes(method, Gang.class, compilation), retry),
            retry.list("on", TypeMirror.class).stream()
                .flatMap(type -> Compilation.elementOf(type).stream())
                .map(type -> compilation.elements().getBinaryName(type).toString())
                .toList());
    return new WorkflowModel.TaskModel(task, source, bindings, cache.verifier());
  }

  private void checkMethod(TaskMethod source) {
    ExecutableElement method = source.method();
    if (method.getModifiers().contains(Modifier.PRIVATE)) {
      compilation.error(
          method, "The task %s is private, so Flow cannot call it. Remove private.", source.name());
    }
    if (!method.getTypeParameters().isEmpty()) {
      compilation.error(
          method, "The task %s cannot have type parameters. Use concrete types.", source.name());
    } else if (!source.isVoid()) {
      values
          .problemWith(source.returns())
          .ifPresent(
              problem ->
                  compilation.error(
                      method,
                      "Unsupported value type: %s returns %s. %s",
                      source.name(),
                      source.returns(),
                      problem));
    }
  }

  private List<Binding> bindings(TaskMethod source) {
    List<Optional<Binding>> bindings =
        source.method().getParameters().stream()
            .filter(parameter -> !isContext(parameter))
            .map(parameter -> bind(parameter, source))
            .toList();
    // A parameter that could not be bound may have been the one that was meant to fan.
    if (source.isArray()
        && bindings.stream()
            .allMatch(binding -> binding.filter(bound -> !bound.input().isFanned()).isPresent())) {
      compilation.error(
          source.method(),
          "The @Array task %s has nothing to fan over. Take one element of an upstream list with @Result, add @Each to a flag, or make it a plain @Job.",
          source.name());
    }
    return bindings.stream().flatMap(Optional::stream).toList();
  }

  static boolean isContext(VariableElement parameter) {
    return Compilation.is(parameter.asType(), Context.class) && roles(parameter).isEmpty();
  }

  private static List<String> roles(VariableElement parameter) {
    return Stream.of(Result.class, RunDir.class, Each.class, Param.class)
        .filter(annotation -> Attributes.has(parameter, annotation))
        .map(annotation -> "@" + annotation.getSimpleName())
        .toList();
  }

  private Optional<Binding> bind(VariableElement parameter, TaskMethod task) {
    boolean wired = Attributes.has(parameter, Result.class);
    if (Compilation.isUnresolved(parameter.asType())) {
      return Optional.empty();
    } else if (ValueTypes.hiddenIn(parameter.asType()).isPresent()) {
      compilation.error(
          parameter,
          "%s is private, so Flow cannot pass one. Remove private.",
          ValueTypes.hiddenIn(parameter.asType()).orElseThrow());
      return Optional.empty();
    } else if (!wired && !Attributes.has(parameter, RunDir.class)) {
      return flags.bind(parameter, task);
    } else if (roles(parameter).size() > 1) {
      compilation.error(
          parameter,
          "%s cannot be combined: a parameter has one source. Keep one.",
          String.join(" and ", roles(parameter)));
      return Optional.empty();
    } else if (wired) {
      return wiring.bind(parameter, task);
    } else if (!Compilation.is(parameter.asType(), Path.class)) {
      compilation.error(
          parameter,
          "@RunDir fills a Path, but %s is %s. Make it a Path.",
          parameter.getSimpleName(),
          parameter.asType());
    }
    return Optional.of(
        new Binding(
            parameter,
            new Input.FromRunDir(parameter.getSimpleName().toString(), ""),
            new Binding.Decoding.As(parameter.asType())));
  }

  private List<String> after(Attributes job) {
    List<String> names = job.list("after", String.class).stream().distinct().toList();
    names.stream()
        .filter(name -> !tasks.containsKey(name))
        .forEach(
            name ->
                job.error(
                    "after",
                    "after = \"%s\" names no task. %s",
                    name,
                    Spelling.hint(name, tasks.keySet())));
    return names;
  }

  private static double minSuccess(Attributes array) {
    double share = array.get("minSuccess", Number.class).map(Number::doubleValue).orElse(1.0);
    if (!(share >= 0 && share <= 1)) {
      array.error(
          "minSuccess", "minSuccess is a share from 0 to 1, not %s. For 90%%, write 0.9.", share);
    }
    return share;
  }

  /** Equal JSON can be read as different types, so those count even where code does not. */
  private String fingerprint(TaskMethod source, List<Binding> bindings, boolean followsCode) {
    Digest.Builder digest = Digest.builder();
    bindings.stream()
        .map(binding -> binding.parameter().getSimpleName() + " " + binding.decoding().typeNames())
        .sorted()
        .forEach(digest::add);
    if (!followsCode) {
      return digest.add(values.shapeOf(source.returns())).build().toString();
    }
    Set<ExecutableElement> methods = new LinkedHashSet<>(List.of(source.method()));
    addMakersOfOpenValues(source, methods);
    // What another workflow's task hands over may be of any class in that workflow.
    Element own = requireNonNull(source.method().getEnclosingElement());
    List<TypeElement> classes =
        new ArrayList<>(
            values.modulesFor(
                Stream.concat(
                        Stream.of(source.returns()),
                        sourcesOf(source).stream().map(TaskMethod::returns))
                    .toList()));
    classes.addAll(
        values.modulesFor(source.method().getParameters().stream().map(Element::asType).toList()));
    methods.stream()
        .map(Element::getEnclosingElement)
        .filter(owner -> !own.equals(owner))
        .forEach(owner -> classes.add((TypeElement) owner));
    methods.removeIf(method -> !own.equals(method.getEnclosingElement()));
    return digest
        .add(
            fingerprints.of(
                List.copyOf(methods),
                sourcesOf(source).stream()
                    .filter(upstream -> !upstream.isIncluded())
                    .map(TaskMethod::method)
                    .toList(),
                classes))
        .build()
        .toString();
  }

  /** Jackson may hand a task any subclass. Only the code that made the value says which. */
  private void addMakersOfOpenValues(TaskMethod task, Set<ExecutableElement> methods) {
    for (TaskMethod source : sourcesOf(task)) {
      if (values.isOpenEnded(source.returns())
          && methods.add(source.method())
          && !source.isIncluded()) {
        addMakersOfOpenValues(source, methods);
      }
    }
  }

  private List<TaskMethod> sourcesOf(TaskMethod task) {
    return task.sourceNames(compilation).stream()
        .flatMap(name -> Stream.ofNullable(tasks.get(name)))
        .toList();
  }
}
