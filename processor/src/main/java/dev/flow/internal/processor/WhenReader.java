package dev.flow.internal.processor;

import dev.flow.Job;
import dev.flow.Param;
import dev.flow.internal.label.LabelValues;
import dev.flow.internal.label.Selector;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import javax.lang.model.type.TypeMirror;

/** Checks a task's {@code @Job(when)} against the parameters that it names. */
final class WhenReader {
  private static final String WHEN = "when";

  private final TaskMethod task;
  private final AnnotationAttributes job;
  private final CompilerContext compiler;

  WhenReader(TaskMethod task, CompilerContext compiler) {
    this.task = task;
    this.job = new AnnotationAttributes(task.method(), Job.class, compiler);
    this.compiler = compiler;
  }

  static boolean hasCondition(TaskMethod task, CompilerContext compiler) {
    return new AnnotationAttributes(task.method(), Job.class, compiler).text(WHEN).isPresent();
  }

  Optional<Attribute.When> read(List<ParameterBinding> bindings) {
    Optional<String> selector = job.text(WHEN);
    if (selector.isEmpty()) {
      return Optional.empty();
    } else if (task.isOnDemand()) {
      job.error(
          WHEN,
          "%s runs when it is called, so it cannot be switched off. Test the condition in the task that calls it.",
          task.name());
      return Optional.empty();
    }
    Map<String, Attribute.LabelType> types = new TreeMap<>();
    try {
      for (Selector.Term term : Selector.termsOf(selector.get())) {
        find(term.name(), bindings)
            .ifPresent(binding -> types.put(term.name(), typeOf(term, binding)));
      }
    } catch (IllegalArgumentException e) {
      job.error(
          WHEN,
          "when = \"%s\": %s",
          selector.get(),
          String.valueOf(e.getMessage()).replaceFirst("(?<![.?])$", "."));
    }
    return Optional.of(new Attribute.When(selector.get(), types));
  }

  /** Empty for a parameter whose own mistake has been reported. */
  private Optional<ParameterBinding> find(String name, List<ParameterBinding> bindings) {
    Optional<ParameterBinding> found =
        bindings.stream().filter(binding -> binding.input().parameter().equals(name)).findFirst();
    if (found.isPresent() && !isTestable(found.get().input())) {
      throw new IllegalArgumentException(
          found.get().input().isFanned()
              ? "%s differs from call to call, and when switches the whole task. To choose calls, use @Result(where = ...)."
                  .formatted(name)
              : "%s is neither a flag nor the value of a job. Let a job work out the condition, and take its value."
                  .formatted(name));
    }
    if (task.method().getParameters().stream()
        .noneMatch(
            parameter ->
                parameter.getSimpleName().contentEquals(name)
                    && !TaskReader.isContext(parameter))) {
      List<String> names =
          bindings.stream()
              .map(ParameterBinding::input)
              .filter(WhenReader::isTestable)
              .map(Input::parameter)
              .toList();
      throw new IllegalArgumentException(
          "%s has no parameter \"%s\". %s"
              .formatted(
                  task.name(),
                  name,
                  DidYouMean.closest(name, names)
                      .map("Did you mean \"%s\"?"::formatted)
                      .orElse("Add it as a flag, or as the @Result of a job.")));
    }
    return found;
  }

  private static boolean isTestable(Input input) {
    return input instanceof Input.FromTasks wired
        ? wired.delivery() == Input.Delivery.VALUE && !wired.mixed()
        : input instanceof Input.FromFlag && !input.isFanned();
  }

  private Attribute.LabelType typeOf(Selector.Term term, ParameterBinding binding) {
    TypeMirror declared = compiler.boxed(binding.parameter().asType());
    if (term.value().isEmpty()) {
      if (Stream.of(Boolean.class, Optional.class, List.class)
          .noneMatch(type -> CompilerContext.isClass(declared, type))) {
        throw new IllegalArgumentException(
            CompilerContext.formatMessage(
                "%1$s is %2$s, so it is neither true nor false. Write %1$s=VALUE, or make it a boolean, an Optional or a List.",
                term.name(), declared));
      }
    }
    TypeMirror content = CompilerContext.typeArgumentOf(declared, Optional.class).orElse(declared);
    Optional<Attribute.LabelType> type = new DeclaredLabels(compiler).typeOf(content);
    if (term.value().isEmpty()) {
      return type.orElse(LabelValues.TEXT);
    } else if (type.isEmpty()) {
      throw new IllegalArgumentException(
          CompilerContext.formatMessage(
              "%s is %s, which cannot be compared with a value. Test a flag or a value that is text, a number, a boolean or an enum.",
              term.name(), declared));
    }
    requireChoice(term, type.get(), binding);
    return type.get();
  }

  private void requireChoice(
      Selector.Term term, Attribute.LabelType type, ParameterBinding binding) {
    Selector.Condition condition = term.as(type);
    List<String> choices =
        new AnnotationAttributes(binding.parameter(), Param.class, compiler)
            .list("choices", String.class);
    // Choices of other types may be spelled in several ways.
    if (type.equals(LabelValues.TEXT)
        && !choices.isEmpty()
        && !choices.contains(condition.value().orElseThrow().text())) {
      String value = term.value().orElseThrow();
      throw new IllegalArgumentException(
          "\"%s\" is not among the choices of %s. %s"
              .formatted(value, term.name(), DidYouMean.hint(value, choices)));
    }
  }
}
