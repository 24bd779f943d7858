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
import dev.flow.Workflow;
import dev.flow.data.Label;
import dev.flow.internal.fingerprint.FingerprintCalculator;
import dev.flow.internal.processor.files.DeclaredFileRules;
import dev.flow.internal.processor.label.DeclaredLabelReader;
import dev.flow.internal.processor.label.LabelParameterBinder;
import dev.flow.internal.processor.label.WhenReader;
import dev.flow.internal.processor.types.TypeVisibility;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.ArrayList;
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
  private final ValueTypeChecker valueTypeChecker;
  private final FlagReader flags;
  private final TaskFingerprints fingerprints;
  private final ResultWiring wiring;

  TaskReader(
      String workflow,
      Map<String, TaskMethod> tasks,
      CompilerContext compiler,
      ValueTypeChecker valueTypeChecker,
      FlagReader flags,
      FingerprintCalculator fingerprints) {
    this.workflow = workflow;
    this.tasks = tasks;
    this.compiler = compiler;
    this.valueTypeChecker = valueTypeChecker;
    this.flags = flags;
    this.fingerprints = new TaskFingerprints(tasks, compiler, valueTypeChecker, fingerprints);
    this.wiring = new ResultWiring(tasks, valueTypeChecker, compiler);
  }

  WorkflowModel.TaskModel read(TaskMethod taskMethod) {
    ExecutableElement method = taskMethod.method();
    checkMethod(taskMethod);
    OnDemandChecker onDemandChecker = new OnDemandChecker(taskMethod, compiler);
    List<ParameterBinding> bindings = bindParameters(taskMethod, onDemandChecker);
    AnnotationAttributes job = new AnnotationAttributes(method, Job.class, compiler);
    AnnotationAttributes array = new AnnotationAttributes(method, Array.class, compiler);
    AnnotationAttributes retry = new AnnotationAttributes(method, Retry.class, compiler);
    CacheAnnotationChecker cache = new CacheAnnotationChecker(taskMethod, compiler);
    checkAttributesThatNeedContext(method, job);
    Task task =
        new Task(
            taskMethod.name(),
            kindOf(taskMethod, array),
            CompilerContext.displayName(taskMethod.resultType()),
            bindings.stream().map(ParameterBinding::input).toList(),
            readAfter(job),
            job.getBoolean("optional", false),
            readMinSuccess(array),
            cache.readCaching(
                workflow,
                job,
                onDemandChecker.recurs(),
                fingerprints.fingerprintOf(taskMethod, bindings, cache.followsCode())),
            AnnotationSettings.of(
                new AnnotationAttributes(taskMethod.owner(), Workflow.class, compiler),
                job,
                array,
                new AnnotationAttributes(method, Gang.class, compiler),
                retry),
            retry.list("on", TypeMirror.class).stream()
                .flatMap(type -> CompilerContext.elementOf(type).stream())
                .map(type -> compiler.elements().getBinaryName(type).toString())
                .toList(),
            onDemandChecker.readCalling(fingerprints.calleesOf(taskMethod)),
            attributesOf(taskMethod, bindings));
    return new WorkflowModel.TaskModel(task, taskMethod, bindings, cache.findVerifier());
  }

  private List<Attribute> attributesOf(TaskMethod taskMethod, List<ParameterBinding> bindings) {
    List<Attribute> attributes = new ArrayList<>();
    attributes.add(
        new Attribute.Method(
            compiler.elements().getBinaryName(taskMethod.owner()).toString(),
            taskMethod.method().getSimpleName().toString()));
    if (!taskMethod.isOnDemand()) {
      attributes.add(new DeclaredLabelReader(compiler).ofResult(taskMethod.resultType()));
      new DeclaredFileRules(compiler).ofResult(taskMethod).ifPresent(attributes::add);
    }
    new WhenReader(taskMethod, compiler).read(bindings).ifPresent(attributes::add);
    for (ParameterBinding binding : bindings) {
      attributes.addAll(binding.attributes());
      // A flag may be wired to tasks by an @Include.
      if (CompilerContext.isClass(binding.parameter().asType(), Optional.class)
          && !taskMethod.isOnDemand()) {
        attributes.add(new Attribute.EmptyIfOff(binding.input().parameter()));
      }
    }
    return attributes;
  }

  private static Task.Kind kindOf(TaskMethod taskMethod, AnnotationAttributes array) {
    if (taskMethod.isArray()) {
      return array.getBoolean("cross", false) ? Task.Kind.CROSS : Task.Kind.ZIP;
    }
    return taskMethod.isOnDemand() ? Task.Kind.ON_DEMAND : Task.Kind.JOB;
  }

  private void checkMethod(TaskMethod taskMethod) {
    ExecutableElement method = taskMethod.method();
    if (method.getModifiers().contains(Modifier.PRIVATE)) {
      compiler.error(
          method,
          "The task %s is private, so Flow cannot call it. Remove private.",
          taskMethod.name());
    }
    if (!method.getTypeParameters().isEmpty()) {
      compiler.error(
          method,
          "The task %s cannot have type parameters. Use concrete types.",
          taskMethod.name());
    } else if (!taskMethod.isVoid()) {
      valueTypeChecker
          .problemWith(taskMethod.resultType())
          .ifPresent(
              problem ->
                  compiler.error(
                      method,
                      "Unsupported value type: %s returns %s. %s",
                      taskMethod.name(),
                      taskMethod.resultType(),
                      problem));
    }
  }

  private static void checkAttributesThatNeedContext(
      ExecutableElement method, AnnotationAttributes job) {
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
      for (String attribute : List.of("conda", "setup")) {
        if (job.list(attribute, String.class).stream().anyMatch(line -> !line.isBlank())) {
          job.error(
              attribute,
              "%s works only through ctx.shell, and this task has no Context. Add one, or remove it.",
              attribute);
        }
      }
    }
  }

  private List<ParameterBinding> bindParameters(
      TaskMethod taskMethod, OnDemandChecker onDemandChecker) {
    List<Optional<ParameterBinding>> bindings =
        taskMethod.method().getParameters().stream()
            .filter(parameter -> !isContext(parameter))
            .map(parameter -> bind(parameter, taskMethod, onDemandChecker))
            .toList();
    // A parameter that could not be bound may be the one that was meant to fan out.
    if (taskMethod.isArray()
        && !taskMethod.isOnDemand()
        && bindings.stream()
            .allMatch(
                binding -> binding.filter(bound -> !bound.input().makesCalls()).isPresent())) {
      compiler.error(
          taskMethod.method(),
          "The @Array task %s has nothing to fan over. Take one element of an upstream list with @Result, add @Each to a flag, or make it a plain @Job.",
          taskMethod.name());
    }
    AnnotationAttributes array =
        new AnnotationAttributes(taskMethod.method(), Array.class, compiler);
    if (array.getBoolean("cross", false)
        && bindings.stream().allMatch(Optional::isPresent)
        && bindings.stream()
                .flatMap(Optional::stream)
                .filter(bound -> bound.input().makesCalls())
                .count()
            == 1) {
      array.error(
          "cross",
          "cross combines fanned parameters, and %s has only one. Remove it.",
          taskMethod.name());
    }
    return bindings.stream().flatMap(Optional::stream).toList();
  }

  public static boolean isContext(VariableElement parameter) {
    return CompilerContext.isClass(parameter.asType(), Context.class)
        && bindingAnnotationsOf(parameter).isEmpty();
  }

  public static List<String> bindingAnnotationsOf(VariableElement parameter) {
    return Stream.of(Result.class, RunDir.class, Each.class, Param.class, Label.class)
        .filter(annotation -> AnnotationAttributes.has(parameter, annotation))
        .map(annotation -> "@" + annotation.getSimpleName())
        .toList();
  }

  private Optional<ParameterBinding> bind(
      VariableElement parameter, TaskMethod task, OnDemandChecker onDemandChecker) {
    boolean wired = AnnotationAttributes.has(parameter, Result.class);
    if (CompilerContext.isUnresolved(parameter.asType())) {
      return Optional.empty();
    } else if (TypeVisibility.findPrivateType(parameter.asType()).isPresent()) {
      compiler.error(
          parameter,
          "%s is private, so Flow cannot pass one. Remove private.",
          TypeVisibility.findPrivateType(parameter.asType()).orElseThrow());
      return Optional.empty();
    } else if (AnnotationAttributes.has(parameter, Label.class)) {
      return new LabelParameterBinder(parameter, task, compiler).bind();
    } else if (task.isOnDemand() && !AnnotationAttributes.has(parameter, RunDir.class)) {
      return onDemandChecker.bind(parameter, valueTypeChecker);
    } else if (!wired && !AnnotationAttributes.has(parameter, RunDir.class)) {
      return flags.bind(parameter, task);
    } else if (bindingAnnotationsOf(parameter).size() > 1) {
      compiler.error(
          parameter,
          "%s cannot be combined: a parameter has one source. Keep one.",
          String.join(" and ", bindingAnnotationsOf(parameter)));
      return Optional.empty();
    } else if (wired) {
      return wiring.bind(parameter, task);
    } else if (!CompilerContext.isClass(parameter.asType(), Path.class)) {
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

  private List<String> readAfter(AnnotationAttributes job) {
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
        job.error("after", "%s", OnDemandChecker.cannotWireMessage(earlier));
      }
    }
    return names;
  }

  private static double readMinSuccess(AnnotationAttributes array) {
    double share = array.get("minSuccess", Number.class).map(Number::doubleValue).orElse(1.0);
    if (!(share >= 0 && share <= 1)) {
      array.error(
          "minSuccess", "minSuccess is a share from 0 to 1, not %s. For 90%%, write 0.9.", share);
    }
    return share;
  }
}
