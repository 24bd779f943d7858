package dev.flow.internal.processor;

import dev.flow.Result;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.internal.text.DidYouMean;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.lang.model.element.VariableElement;

/**
 * Infers how a {@code @Result} parameter is wired, from its type and the return types of its
 * upstream tasks.
 *
 * <p>For example, let the job {@code samples} return a {@code List<Path>}, and let each call of the
 * array task {@code align} return a {@code Path}. The rules are tried in this order:
 *
 * <pre>
 * upstream  parameter   wiring   Input.Delivery
 * samples   List&lt;Path&gt;  direct   VALUE: the whole list
 * align     Path        chain    EACH: one call for each call of align
 * align     List&lt;Path&gt;  gather   LIST: the results of all calls
 * samples   Path        fan-out  EACH: one call for each item
 * </pre>
 *
 * <p>A chain or a fan-out is a compile error unless the parameter's task is an {@code @Array}.
 */
final class ResultWiring {
  private final Map<String, TaskMethod> tasks;
  private final ValueTypeChecker valueTypeChecker;
  private final CompilerContext compiler;

  ResultWiring(
      Map<String, TaskMethod> tasks, ValueTypeChecker valueTypeChecker, CompilerContext compiler) {
    this.valueTypeChecker = valueTypeChecker;
    this.tasks = tasks;
    this.compiler = compiler;
  }

  Optional<ParameterBinding> bind(VariableElement parameter, TaskMethod downstream) {
    AnnotationAttributes result = new AnnotationAttributes(parameter, Result.class, compiler);
    Optional<List<TaskMethod>> sources = resolveSources(result);
    if (sources.isEmpty()) {
      return Optional.empty();
    }
    Optional<ParameterBinding> binding =
        new ResultParameterBinder(parameter, result, downstream, sources.get(), compiler).bind();
    binding
        .filter(bound -> bound.input().makesCalls() && !downstream.isArray())
        .ifPresent(
            bound ->
                compiler.error(
                    parameter,
                    "%s",
                    WiringErrorMessages.fannedInJob(
                        parameter, downstream, sources.get(), compiler)));
    return binding;
  }

  private Optional<List<TaskMethod>> resolveSources(AnnotationAttributes result) {
    List<String> names = result.list("value", String.class);
    if (names.isEmpty()) {
      result.error(
          "value", "@Result needs the name of a task. %s", DidYouMean.hint("", tasks.keySet()));
    }
    List<TaskMethod> sources = new ArrayList<>();
    for (String name : names) {
      TaskMethod source = tasks.get(name);
      if (source == null) {
        result.error(
            "value",
            "@Result(\"%s\") names no task. %s",
            name,
            DidYouMean.hint(name, tasks.keySet()));
      } else if (source.isOnDemand()) {
        result.error("value", "%s", OnDemandChecker.cannotWireMessage(source));
      } else if (source.isVoid()) {
        result.error(
            "value",
            "The task %1$s returns nothing. To run after it, use @Job(after = \"%1$s\") instead.",
            name);
      } else if (source.isIncluded()
          && valueTypeChecker.problemWith(source.resultType()).isPresent()) {
        result.error(
            "value",
            "The result of %s cannot be read here. %s",
            name,
            valueTypeChecker.problemWith(source.resultType()).orElseThrow());
      } else if (!CompilerContext.isUnresolved(source.resultType())) {
        sources.add(source);
      }
    }
    return !names.isEmpty() && sources.size() == names.size()
        ? Optional.of(sources)
        : Optional.empty();
  }
}
