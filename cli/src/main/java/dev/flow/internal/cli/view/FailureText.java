package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toList;

import dev.flow.Cause;
import dev.flow.run.Failure;
import dev.flow.spi.Task;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Formats a failure: what failed, with which arguments, where in the user's code, and what to do
 * next.
 */
final class FailureText {
  private record Way(Cause cause, String message, String trace) {
    static Way of(Failure failure) {
      return new Way(failure.cause(), failure.message(), failure.trace());
    }
  }

  private FailureText() {}

  /**
   * Formats failures grouped by cause, message and trace. The first of each group is shown in full,
   * and each of the others as one line.
   */
  static String folded(List<Failure> failures, Task task, String run) {
    Map<Way, List<Failure>> ways =
        failures.stream().collect(groupingBy(Way::of, LinkedHashMap::new, toList()));
    StringBuilder text = new StringBuilder();
    for (List<Failure> alike : ways.values()) {
      Failure first = alike.get(0);
      text.append(of(first, task, run));
      alike.stream().skip(1).forEach(other -> text.append(repeat(other, first, task)));
    }
    return text.toString();
  }

  /** Formats one failure in full, preceded by an empty line. */
  static String of(Failure failure, Task task, String run) {
    Optional<Integer> element = elementOf(failure, task);
    StringBuilder text =
        new StringBuilder(
            "\n%s failed (%s)%s\n"
                .formatted(callOf(failure, task), failure.cause(), circumstancesOf(failure)));
    text.append(failure.message().indent(2));
    if (!failure.trace().isEmpty()) {
      text.append(failure.trace().indent(4));
    }
    failure
        .arguments()
        .forEach((parameter, value) -> text.append("  %s = %s\n".formatted(parameter, value)));
    failure.caller().ifPresent(caller -> text.append("  called by ").append(caller).append('\n'));
    if (failure.host().isPresent()) {
      text.append(
          "  log:  flow logs %s %s%s\n"
              .formatted(run, task.name(), element.map(index -> ":" + index).orElse("")));
    }
    raised(failure.cause())
        .ifPresent(
            option ->
                text.append(
                    "  next: flow retry %s --set tasks.%s.%s\n"
                        .formatted(run, task.name(), option)));
    return text.toString();
  }

  private static String repeat(Failure failure, Failure first, Task task) {
    String differences =
        failure.arguments().entrySet().stream()
            .filter(
                argument -> !argument.getValue().equals(first.arguments().get(argument.getKey())))
            .map(argument -> ", %s = %s".formatted(argument.getKey(), argument.getValue()))
            .collect(joining());
    String caller =
        failure
            .caller()
            .filter(any -> !failure.caller().equals(first.caller()))
            .map(other -> ", called by " + other)
            .orElse("");
    return "%s failed in the same way%s%s%s\n"
        .formatted(callOf(failure, task), circumstancesOf(failure), differences, caller);
  }

  private static Optional<Integer> elementOf(Failure failure, Task task) {
    return failure.index().filter(index -> task.hasManyCalls());
  }

  private static String callOf(Failure failure, Task task) {
    return task.name() + elementOf(failure, task).map(index -> "[" + index + "]").orElse("");
  }

  private static String circumstancesOf(Failure failure) {
    return failure.host().map(host -> " on " + host).orElse("")
        + (failure.attempts() > 1 ? " after " + failure.attempts() + " attempts" : "");
  }

  private static Optional<String> raised(Cause cause) {
    return switch (cause) {
      case OUT_OF_MEMORY -> Optional.of("mem=SIZE");
      case TIMEOUT -> Optional.of("time=LIMIT");
      default -> Optional.empty();
    };
  }
}
