package dev.flow.internal.processor;

import dev.flow.Call;
import dev.flow.Each;
import dev.flow.Gang;
import dev.flow.Job;
import dev.flow.OnDemand;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.internal.processor.generate.OnDemandStubWriter;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Calling;
import dev.flow.spi.Input;
import java.util.List;
import java.util.Optional;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.VariableElement;

/**
 * Checks the parts of a task that concern calls between tasks: its {@code @OnDemand} annotation,
 * the parameters that a caller fills, and a {@code Call} or {@code Pending} return type.
 */
final class OnDemandChecker {
  private static final String CONTENT = "content";

  private final TaskMethod task;
  private final CompilerContext compiler;
  private final AnnotationAttributes onDemand;

  OnDemandChecker(TaskMethod task, CompilerContext compiler) {
    this.task = task;
    this.compiler = compiler;
    this.onDemand = new AnnotationAttributes(task.method(), OnDemand.class, compiler);
  }

  /** The error message for an on-demand task that is used as an upstream task. */
  static String cannotWireMessage(TaskMethod task) {
    return "%s runs only when a task calls it, so nothing can be wired to it. Call it with ctx.call(%s.%s(...))."
        .formatted(
            task.name(),
            OnDemandStubWriter.nameFor(task.owner()).simpleName(),
            task.method().getSimpleName());
  }

  boolean recurs() {
    return onDemand.text("every").isPresent();
  }

  Calling readCalling(List<TaskMethod> callees) {
    checkIncompatibleFeatures();
    return new Calling(
        callees.stream().map(TaskMethod::name).toList(),
        equalCalls(),
        readEqualityParameters(),
        onDemand.duration("every"),
        task.returnsPending());
  }

  /** Binds a parameter of an on-demand task that is neither a context nor the run directory. */
  Optional<ParameterBinding> bind(VariableElement parameter, ValueTypeChecker valueTypeChecker) {
    AnnotationAttributes param = new AnnotationAttributes(parameter, Param.class, compiler);
    if (AnnotationAttributes.has(parameter, Result.class)
        || AnnotationAttributes.has(parameter, Each.class)) {
      compiler.error(
          parameter,
          "%s is on demand, so its caller gives %s. Remove the annotation, and pass the value.",
          task.name(),
          parameter.getSimpleName());
      return Optional.empty();
    }
    param.names().stream()
        .filter(name -> !name.equals(CONTENT))
        .forEach(
            name ->
                param.error(
                    name,
                    "%s has no effect, because %s comes from the caller and is no flag. Remove it.",
                    name,
                    parameter.getSimpleName()));
    Optional<String> problem =
        CompilerContext.isClass(parameter.asType(), Call.class)
            ? Optional.of("Declare the type of its value: a caller can still pass a Call.")
            : valueTypeChecker.problemWith(parameter.asType());
    if (problem.isPresent()) {
      compiler.error(
          parameter,
          "Unsupported value type: %s is %s. %s",
          parameter.getSimpleName(),
          parameter.asType(),
          problem.get());
      return Optional.empty();
    }
    return Optional.of(
        new ParameterBinding(
            parameter,
            new Input.FromCaller(
                parameter.getSimpleName().toString(),
                valueTypeChecker.countsByContent(parameter, param)),
            new ParameterBinding.Decoding.As(parameter.asType())));
  }

  private void checkIncompatibleFeatures() {
    ExecutableElement method = task.method();
    AnnotationAttributes job = new AnnotationAttributes(method, Job.class, compiler);
    if (task.isOnDemand() && task.isArray()) {
      compiler.error(
          method,
          "%s cannot be both @OnDemand and an @Array. Keep @OnDemand, and submit it in a loop.",
          task.name());
    }
    if (task.isOnDemand() && !job.list("after", String.class).isEmpty()) {
      job.error(
          "after",
          "%s runs when it is called, so after has no effect. Put it on the task that calls.",
          task.name());
    }
    if (task.returnsCallOrPending() && (recurs() || AnnotationAttributes.has(method, Gang.class))) {
      compiler.error(
          method,
          "%s cannot return a %s, because it %s. Return the value itself.",
          task.name(),
          method.getReturnType(),
          recurs() ? "recurs" : "is a @Gang");
    }
    if (recurs() && AnnotationAttributes.has(method, Gang.class)) {
      onDemand.error("every", "A @Gang cannot recur. Let a task that recurs call it.");
    }
  }

  private Calling.Equals equalCalls() {
    boolean memo = onDemand.getBoolean("memo", false);
    boolean debounce = onDemand.getBoolean("debounce", false);
    if (memo && debounce) {
      onDemand.error(
          "debounce",
          "With memo the first of equal calls counts, and with debounce the last. Keep one.");
    } else if (!memo && !debounce && !onDemand.list("by", String.class).isEmpty()) {
      onDemand.error("by", "by has no effect alone. Add memo = true or debounce = true.");
    }
    return memo ? Calling.Equals.MEMO : debounce ? Calling.Equals.DEBOUNCE : Calling.Equals.APART;
  }

  private List<String> readEqualityParameters() {
    List<String> callerParameterNames =
        task.callerParameters().stream()
            .map(parameter -> parameter.getSimpleName().toString())
            .toList();
    List<String> by = onDemand.list("by", String.class);
    by.stream()
        .filter(name -> !callerParameterNames.contains(name))
        .forEach(
            name ->
                onDemand.error(
                    "by",
                    "by = \"%s\" names no argument of %s. %s",
                    name,
                    task.name(),
                    DidYouMean.hint(name, callerParameterNames)));
    return by;
  }
}
