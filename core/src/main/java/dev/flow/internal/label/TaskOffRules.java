package dev.flow.internal.label;

import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;

/** The rules for when a task is off, as far as they need nothing but the graph and some values. */
public final class TaskOffRules {
  private TaskOffRules() {}

  /** The conditions of a task's {@code when}, each on the parameter that it names. */
  public static List<Selector.Condition> conditionsOf(Task task) {
    return task.attribute(Attribute.When.class).stream()
        .flatMap(
            when ->
                Selector.termsOf(when.selector()).stream()
                    .map(term -> term.as(Objects.requireNonNull(when.types().get(term.name())))))
        .toList();
  }

  public static Input inputOf(Selector.Condition condition, Task task) {
    return task.inputs().stream()
        .filter(input -> input.parameter().equals(condition.name()))
        .findFirst()
        .orElseThrow();
  }

  /**
   * Why a task is off; empty if nothing so far says that it is.
   *
   * @param valueOf gives the value of a parameter, if that is known yet
   */
  public static Optional<String> reasonFor(
      Task task, Function<Input, Optional<Value>> valueOf, Predicate<String> isOff) {
    for (Selector.Condition condition : conditionsOf(task)) {
      if (valueOf
          .apply(inputOf(condition, task))
          .filter(value -> !condition.holdsFor(value))
          .isPresent()) {
        return Optional.of(
            "when = \"%s\" is false"
                .formatted(task.attribute(Attribute.When.class).orElseThrow().selector()));
      }
    }
    return reasonBySources(task, isOff);
  }

  /** Why a task is off because tasks that it needs are; empty if it is not. */
  static Optional<String> reasonBySources(Task task, Predicate<String> isOff) {
    boolean hasNoCalls =
        task.inputs().stream()
            .filter(Input::makesCalls)
            .allMatch(input -> hasOnlyOffSources(input, isOff));
    for (Input input : task.inputs()) {
      boolean isRequired =
          task.attribute(Attribute.EmptyIfOff.class, input).isEmpty()
              || (input.makesCalls() && hasNoCalls);
      if (isRequired && hasOnlyOffSources(input, isOff)) {
        List<String> sources =
            ((Input.FromTasks) input).sources().stream().map(Input.Source::task).toList();
        return Optional.of(
            sources.size() == 1
                ? "it needs %s, which is off".formatted(sources.get(0))
                : "it needs one of %s, which are all off".formatted(String.join(", ", sources)));
      }
    }
    return Optional.empty();
  }

  public static boolean hasOnlyOffSources(Input input, Predicate<String> isOff) {
    return input instanceof Input.FromTasks wired
        && wired.sources().stream().map(Input.Source::task).allMatch(isOff);
  }
}
