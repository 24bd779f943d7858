package dev.flow.internal.processor;

import dev.flow.Array;
import dev.flow.Context;
import dev.flow.Each;
import dev.flow.Gang;
import dev.flow.Job;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.Retry;
import dev.flow.RunDir;
import dev.flow.internal.fingerprint.FingerprintCalculator;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeMirror;

/** Checks one task's method and annotations, and builds the task's model. */
public final class TaskReader {
  private final String workflow;
  private final Map<String, TaskMethod> tasks;
  private final CompilerContext compiler;
  private final ValueTypeChecker values;
  private final FlagReader flags;
  private final TaskFingerprints fingerprints;
  private final ResultWiring wiring;

  TaskReader(
      String workflow,
      Map<String, TaskMethod> tasks,
      CompilerContext compiler,
      ValueTypeChecker values,
      FlagReader flags,
      FingerprintCalculator fingerprints) {
    this.workflow = workflow;
    this.tasks = tasks;
    this.compiler = compiler;
    this.values = values;
    this.flags = flags;
    this.fingerprints = new TaskFingerprints(tasks, compiler, values, fingerprints);
    this.wiring = new ResultWiring(tasks, values, compiler);
  }

  WorkflowModel.TaskModel read(TaskMethod source) {
    ExecutableElement method = source.method();
    checkMethod(source);
    OnDemandChecker calls = new OnDemandChecker(source, compiler);
    List<ParameterBinding> bindings = bindings(source, calls);
    AnnotationAttributes job = new AnnotationAttributes(method, Job.class, compiler);
    AnnotationAttributes array = new AnnotationAttributes(method, Array.class, compiler);
    AnnotationAttributes retry = new AnnotationAttributes(method, Retry.class, compiler);
    CacheAnnotationChecker cache = new CacheAnnotationChecker(source, compiler);
    checkNeedForContext(method, job);
    Task task =
        new Task(
            source.name(),
            kindOf(source, array),
            CompilerContext.show(source.returns()),
            bindings.stream().map(ParameterBinding::input).toList(),
            after(job),
            job.is("optional", false),
            minSuccess(array),
            cache.caching(
                workflow,
                job,
                calls.recurs(),
                fingerprints.of(source, bindings, cache.followsCode())),
            AnnotationSettings.of(
                job, array, new AnnotationAttributes(method, Gang.class, compiler), retry),
            retry.list("on", TypeMirror.class).stream()
                .flatMap(type -> CompilerContext.elementOf(type).stream())
                .map(type -> compiler.elements().getBinaryName(type).toString())
                .toList(),
            calls.calling(fingerprints.calleesOf(source)));
    return new WorkflowModel.TaskModel(task, source, bindings, cache.verifier());
  }

  private static Task.Kind kindOf(TaskMethod source, AnnotationAttributes array) {
    if (source.isArray()) {
      return array.is("cross", false) ? Task.Kind.CROSS : Task.Kind.ZIP;
    }
    return source.isOnDemand() ? Task.Kind.ON_DEMAND : Task.Kind.JOB;
  }

  private void checkMethod(TaskMethod source) {
    ExecutableElement method = source.method();
    if (method.getModifiers().contains(Modifier.PRIVATE)) {
      compiler.error(
          method, "The task %s is private, so Flow cannot call it. Remove private.", source.name());
    }
    if (!method.getTypeParameters().isEmpty()) {
      compiler.error(
          method, "The task %s cannot have type parameters. Use concrete types.", source.name());
    } else if (!source.isVoid()) {
      values
          .problemWith(source.returns())
          .ifPresent(
              problem ->
                  compiler.error(
                      method,
                      "Unsupported value type: %s returns %s. %s",
                      source.name(),
                      source.returns(),
                      problem));
    }
  }

  private static void checkNeedForContext(ExecutableElement method, AnnotationAttributes job) {
    if (method.getParameters().stream().noneMatch(TaskReader::isContext)) {
      Map.of("container", "ctx.shell", "warning", "ctx.endsSoon")
          .forEach(
              (attribute, use) -> {
                if (job.text(attribute).isPresent()) {
                  job.error(
                      attribute,
                      "%s works only through %s, and this task has no Context. Add one, or remove it.",
                      attribute,
                      use);
                }
              });
    }
  }

  private List<ParameterBinding> bindings(TaskMethod source, OnDemandChecker calls) {
    List<Optional<ParameterBinding>> bindings =
        source.method().getParameters().stream()
            .filter(parameter -> !isContext(parameter))
            .map(parameter -> bind(parameter, source, calls))
            .toList();
    // A parameter that could not be bound may be the one that was meant to fan out.
    if (source.isArray()
        && !source.isOnDemand()
        && bindings.stream()
            .allMatch(binding -> binding.filter(bound -> !bound.input().isFanned()).isPresent())) {
      compiler.error(
          source.method(),
          "The @Array task %s has nothing to fan over. Take one element of an upstream list with @Result, add @Each to a flag, or make it a plain @Job.",
          source.name());
    }
    AnnotationAttributes array = new AnnotationAttributes(source.method(), Array.class, compiler);
    if (array.is("cross", false)
        && bindings.stream().allMatch(Optional::isPresent)
        && bindings.stream()
                .flatMap(Optional::stream)
                .filter(bound -> bound.input().isFanned())
                .count()
            == 1) {
      array.error(
          "cross",
          "cross combines fanned parameters, and %s has only one. Remove it.",
          source.name());
    }
    return bindings.stream().flatMap(Optional::stream).toList();
  }

  public static boolean isContext(VariableElement parameter) {
    return CompilerContext.is(parameter.asType(), Context.class) && roles(parameter).isEmpty();
  }

  private static List<String> roles(VariableElement parameter) {
    return Stream.of(Result.class, RunDir.class, Each.class, Param.class)
        .filter(annotation -> AnnotationAttributes.has(parameter, annotation))
        .map(annotation -> "@" + annotation.getSimpleName())
        .toList();
  }

  private Optional<ParameterBinding> bind(
      VariableElement parameter, TaskMethod task, OnDemandChecker calls) {
    boolean wired = AnnotationAttributes.has(parameter, Result.class);
    if (CompilerContext.isUnresolved(parameter.asType())) {
      return Optional.empty();
    } else if (TypeVisibility.hiddenIn(parameter.asType()).isPresent()) {
      compiler.error(
          parameter,
          "%s is private, so Flow cannot pass one. Remove private.",
          TypeVisibility.hiddenIn(parameter.asType()).orElseThrow());
      return Optional.empty();
    } else if (task.isOnDemand() && !AnnotationAttributes.has(parameter, RunDir.class)) {
      return calls.bind(parameter, values);
    } else if (!wired && !AnnotationAttributes.has(parameter, RunDir.class)) {
      return flags.bind(parameter, task);
    } else if (roles(parameter).size() > 1) {
      compiler.error(
          parameter,
          "%s cannot be combined: a parameter has one source. Keep one.",
          String.join(" and ", roles(parameter)));
      return Optional.empty();
    } else if (wired) {
      return wiring.bind(parameter, task);
    } else if (!CompilerContext.is(parameter.asType(), Path.class)) {
      compiler.error(
          parameter,
          "@RunDir fills a Path, but %s is %s. Make it a Path.",
          parameter.getSimpleName(),
          parameter.asType());
    }
    return Optional.of(
        new ParameterBinding(
            parameter,
            new Input.FromRunDir(parameter.getSimpleName().toString(), ""),
            new ParameterBinding.Decoding.As(parameter.asType())));
  }

  private List<String> after(AnnotationAttributes job) {
    List<String> names = job.list("after", String.class).stream().distinct().toList();
    for (String name : names) {
      TaskMethod earlier = tasks.get(name);
      if (earlier == null) {
        job.error(
            "after",
            "after = \"%s\" names no task. %s",
            name,
            DidYouMean.hint(name, tasks.keySet()));
      } else if (earlier.isOnDemand()) {
        job.error("after", "%s", OnDemandChecker.notInGraph(earlier));
      }
    }
    return names;
  }

  private static double minSuccess(AnnotationAttributes array) {
    double share = array.get("minSuccess", Number.class).map(Number::doubleValue).orElse(1.0);
    if (!(share >= 0 && share <= 1)) {
      array.error(
          "minSuccess", "minSuccess is a share from 0 to 1, not %s. For 90%%, write 0.9.", share);
    }
    return share;
  }
}
