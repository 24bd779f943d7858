package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toList;

import dev.flow.Cause;
import dev.flow.run.Failure;
import dev.flow.run.Run;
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
  private record FailureSignature(Cause cause, String message, String trace) {
    static FailureSignature of(Failure failure) {
      return new FailureSignature(failure.cause(), failure.message(), failure.trace());
    }
  }

  private FailureText() {}

  /**
   * Formats failures grouped by cause, message and trace. The first of each group is shown in full,
   * and each of the others as one line.
   */
  static String grouped(List<Failure> failures, Task task, Run run) {
    Map<Integer, String> selectors = selectorsOf(failures, task, run);
    Map<FailureSignature, List<Failure>> bySignature =
        failures.stream().collect(groupingBy(FailureSignature::of, LinkedHashMap::new, toList()));
    StringBuilder text = new StringBuilder();
    for (List<Failure> group : bySignature.values()) {
      Failure first = group.get(0);
      text.append(of(first, task, run.reference(), selectors));
      group.stream().skip(1).forEach(other -> text.append(repeatedFailureLine(other, first, task)));
    }
    return text.toString();
  }

  /** Formats each failure in full. */
  static String inFull(List<Failure> failures, Task task, Run run) {
    Map<Integer, String> selectors = selectorsOf(failures, task, run);
    return failures.stream()
        .map(failure -> of(failure, task, run.reference(), selectors))
        .collect(joining());
  }

  private static Map<Integer, String> selectorsOf(List<Failure> failures, Task task, Run run) {
    return run.calls(task.name())
        .selectorsOf(failures.stream().flatMap(failure -> failure.index().stream()).toList());
  }

  /** Formats one failure in full, preceded by an empty line. */
  private static String of(Failure failure, Task task, String run, Map<Integer, String> selectors) {
    Optional<Integer> callIndex = failure.index().filter(index -> task.hasManyCalls());
    StringBuilder text =
        new StringBuilder(
            "\n%s failed (%s)%s\n"
                .formatted(
                    HumanFormat.callName(task, failure.labels()),
                    failure.cause(),
                    hostAndAttempts(failure)));
    text.append(failure.message().indent(2));
    if (!failure.trace().isEmpty()) {
      text.append(failure.trace().indent(4));
    }
    failure
        .arguments()
        .forEach((parameter, value) -> text.append("  %s = %s\n".formatted(parameter, value)));
    failure
        .callerLabels()
        .ifPresent(caller -> text.append("  called by ").append(caller.callName()).append('\n'));
    if (failure.host().isPresent()) {
      text.append(
          "  log:  flow logs %s %s%s\n"
              .formatted(
                  run, task.name(), callIndex.map(selectors::get).map(":"::concat).orElse("")));
    }
    optionToRaise(failure.cause())
        .ifPresent(
            option ->
                text.append(
                    "  next: flow retry %s --set tasks.%s.%s\n"
                        .formatted(run, task.name(), option)));
    return text.toString();
  }

  private static String repeatedFailureLine(Failure failure, Failure first, Task task) {
    String differences =
        failure.arguments().entrySet().stream()
            .filter(
                argument -> !argument.getValue().equals(first.arguments().get(argument.getKey())))
            .map(argument -> ", %s = %s".formatted(argument.getKey(), argument.getValue()))
            .collect(joining());
    String caller =
        failure
            .callerLabels()
            .filter(any -> !failure.caller().equals(first.caller()))
            .map(other -> ", called by " + other.callName())
            .orElse("");
    // Labels need not be unique.
    String index =
        failure.labels().callName().equals(first.labels().callName())
            ? failure.index().map(" (index %d)"::formatted).orElse("")
            : "";
    return "%s%s failed in the same way%s%s%s\n"
        .formatted(
            HumanFormat.callName(task, failure.labels()),
            index,
            hostAndAttempts(failure),
            differences,
            caller);
  }

  private static String hostAndAttempts(Failure failure) {
    return failure.host().map(host -> " on " + host).orElse("")
        + (failure.attempts() > 1 ? " after " + failure.attempts() + " attempts" : "");
  }

  private static Optional<String> optionToRaise(Cause cause) {
    return switch (cause) {
      case OUT_OF_MEMORY -> Optional.of("mem=SIZE");
      case TIMEOUT -> Optional.of("time=LIMIT");
      default -> Optional.empty();
    };
  }
}
