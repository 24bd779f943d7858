package dev.flow.internal.cli.option;

import dev.flow.FlowException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A task, or one call of it, as it is typed. */
public record TaskSelector(String task, Optional<Integer> index) {
  public static final String LABEL = "TASK[:INDEX]";
  private static final Pattern FORM = Pattern.compile("([^:]+)(?::(\\d{1,9}))?");

  public static TaskSelector parse(String text) {
    // Reports show a call as count[17], which is then copied.
    Matcher match = FORM.matcher(text.replaceFirst("\\[(\\d+)]$", ":$1"));
    if (!match.matches()) {
      throw new FlowException(
          "\"%s\" is not a task or a call. Write one such as count or count:17.".formatted(text));
    }
    return new TaskSelector(
        match.group(1), Optional.ofNullable(match.group(2)).map(Integer::valueOf));
  }
}
