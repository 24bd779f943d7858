package dev.flow.internal.processor.label;

import dev.flow.Job;
import dev.flow.internal.label.LabelValues;
import dev.flow.internal.label.Selector;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.ParameterBinding;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.TaskReader;
import dev.flow.internal.processor.WorkflowModel;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import javax.lang.model.type.TypeMirror;

/** Checks a task's {@code @Job(when)} against the parameters that it names. */
public final class WhenReader {
  private final TaskMethod task;
  private final SelectorAttribute when;
  private final CompilerContext compiler;

  public WhenReader(TaskMethod task, CompilerContext compiler) {
    this.task = task;
    this.when =
        new SelectorAttribute(new AnnotationAttributes(task.method(), Job.class, compiler), "when");
    this.compiler = compiler;
  }

  public static boolean hasCondition(TaskMethod task, CompilerContext compiler) {
    return new WhenReader(task, compiler).when.text().isPresent();
  }

  public Optional<Attribute.When> read(List<ParameterBinding> bindings) {
    if (when.text().isPresent() && task.isOnDemand()) {
      when.error(
          "%s runs when it is called, so it cannot be switched off. Test the condition in the task that calls it.",
          task.name());
      return Optional.empty();
    }
    Map<String, Attribute.LabelType> types = new TreeMap<>();
    for (Selector.Term term : when.readTerms()) {
      findTestable(term.name(), bindings)
          .map(binding -> compiler.boxed(binding.parameter().asType()))
          .flatMap(
              type -> term.value().isEmpty() ? checkTruth(term, type) : checkComparison(term, type))
          .ifPresent(type -> types.put(term.name(), type));
    }
    return when.text().map(selector -> new Attribute.When(selector, types));
  }

  /**
   * Reports a value that its flag can never have. Any task may declare the choices of a shared
   * flag, so call this once all tasks have been read without an error.
   */
  public void checkChoices(Task node, List<WorkflowModel.FlagModel> flags) {
    for (Selector.Term term : when.readTerms()) {
      List<String> choices = choicesOf(term.name(), node, flags);
      if (term.value().isEmpty() || choices.isEmpty()) {
        continue;
      }
      Attribute.LabelType type =
          Objects.requireNonNull(
              node.attribute(Attribute.When.class).orElseThrow().types().get(term.name()));
      // Compared as values, because a number can be spelled in several ways.
      if (choices.stream()
          .map(choice -> new Selector.Term(term.name(), term.isNegated(), Optional.of(choice)))
          .noneMatch(choice -> choice.as(type).equals(term.as(type)))) {
        String value = term.value().get();
        when.error(
            "\"%s\" is not among the choices of %s. %s",
            value, term.name(), DidYouMean.hint(value, choices));
      }
    }
  }

  private static List<String> choicesOf(
      String parameter, Task node, List<WorkflowModel.FlagModel> flags) {
    return flags.stream()
        .map(WorkflowModel.FlagModel::flag)
        .filter(
            flag ->
                node.inputs().stream()
                    .anyMatch(
                        input ->
                            input instanceof Input.FromFlag own
                                && own.parameter().equals(parameter)
                                && own.flag().equals(flag.name())))
        .flatMap(flag -> flag.choices().stream())
        .toList();
  }

  /** Empty if the name is wrong, or names a parameter whose own mistake has been reported. */
  private Optional<ParameterBinding> findTestable(String name, List<ParameterBinding> bindings) {
    if (task.method().getParameters().stream()
        .noneMatch(
            each -> each.getSimpleName().contentEquals(name) && !TaskReader.isContext(each))) {
      reportUnknown(name, bindings);
    }
    Optional<ParameterBinding> found =
        bindings.stream().filter(binding -> binding.input().parameter().equals(name)).findFirst();
    Optional<String> problem = found.flatMap(binding -> whyNotTestable(binding.input()));
    problem.ifPresent(text -> when.error("%s %s", name, text));
    return problem.isPresent() ? Optional.empty() : found;
  }

  private void reportUnknown(String name, List<ParameterBinding> bindings) {
    List<String> names =
        bindings.stream()
            .map(ParameterBinding::input)
            .filter(input -> whyNotTestable(input).isEmpty())
            .map(Input::parameter)
            .toList();
    when.error(
        "%s has no parameter \"%s\". %s",
        task.name(),
        name,
        DidYouMean.closest(name, names)
            .map("Did you mean \"%s\"?"::formatted)
            .orElse(
                "Add it as a flag, or as the @Result of a job."
                    + (task.isArray() ? " To test a label, use @Result(where = ...)." : "")));
  }

  /** The rest of a sentence that starts with the parameter's name. */
  private static Optional<String> whyNotTestable(Input input) {
    if (input.isFanned()) {
      return Optional.of(
          "differs from call to call, and when switches the whole task. To choose calls, use @Result(where = ...).");
    } else if (input instanceof Input.FromTasks wired && wired.delivery() == Input.Delivery.VALUE) {
      return wired.mixed()
          ? Optional.of(
              "comes from jobs that return different types. Let a job work out the condition, and take its value.")
          : Optional.empty();
    }
    return input instanceof Input.FromFlag
        ? Optional.empty()
        : Optional.of(
            "is neither a flag nor the value of a job. Let a job work out the condition, and take its value.");
  }

  /** Checks {@code NAME} or {@code !NAME}. */
  private Optional<Attribute.LabelType> checkTruth(Selector.Term term, TypeMirror declared) {
    if (Stream.of(Boolean.class, Optional.class, List.class)
        .noneMatch(type -> CompilerContext.isClass(declared, type))) {
      when.error(
          "%1$s is %2$s, so it is neither true nor false. %3$s it a boolean, an Optional or a List.",
          term.name(),
          declared,
          scalarTypeOf(declared).isPresent()
              ? "Write %s=VALUE, or make".formatted(term.name())
              : "Make");
    }
    // No value is compared, so any type serves for a list.
    return scalarTypeOf(declared).or(() -> Optional.of(LabelValues.TEXT));
  }

  /** Checks {@code NAME=VALUE} or {@code NAME!=VALUE}. */
  private Optional<Attribute.LabelType> checkComparison(Selector.Term term, TypeMirror declared) {
    Optional<Attribute.LabelType> type = scalarTypeOf(declared);
    if (type.isEmpty()) {
      when.error(
          "%s is %s, which cannot be compared with a value. Test a flag or a value that is text, a number, a boolean or an enum.",
          term.name(), declared);
      return type;
    }
    try {
      term.as(type.get());
    } catch (IllegalArgumentException e) {
      when.error(
          "bad value for %s: %s%s",
          term.name(), String.valueOf(e.getMessage()), type.get().constants().isEmpty() ? "." : "");
    }
    return type;
  }

  private Optional<Attribute.LabelType> scalarTypeOf(TypeMirror declared) {
    return new DeclaredLabelReader(compiler)
        .typeOf(CompilerContext.typeArgumentOf(declared, Optional.class).orElse(declared));
  }
}
