package dev.flow.internal.cli.view;

import dev.flow.Cause;
import dev.flow.run.Failure;
import dev.flow.spi.Task;
import java.util.Optional;

/** A failure as a report: what, with which arguments, where in the user's code, and what next. */
final class FailureText {
  private FailureText() {}

  static String of(Failure failure, Task task, String run) {
    Optional<Integer> element = failure.index().filter(index -> task.hasManyCalls());
    StringBuilder text = new StringBuilder(task.name());
    element.ifPresent(index -> text.append('[').append(index).append(']'));
    text.append(" failed (").append(failure.cause()).append(')');
    failure.host().ifPresent(host -> text.append(" on ").append(host));
    if (failure.attempts() > 1) {
      text.append(" after ").append(failure.attempts()).append(" attempts");
    }
    text.append('\n').append(failure.message().indent(2));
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

  private static Optional<String> raised(Cause cause) {
    return switch (cause) {
      case OUT_OF_MEMORY -> Optional.of("mem=SIZE");
      case TIMEOUT -> Optional.of("time=LIMIT");
      default -> Optional.empty();
    };
  }
}
