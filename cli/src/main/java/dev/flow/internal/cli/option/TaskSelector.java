package dev.flow.internal.cli.option;

import dev.flow.FlowException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A command-line argument that selects a task ({@code count}) or one of its calls ({@code
 * count:17}).
 */
public record TaskSelector(String task, Optional<Integer> index) {
  public static final String LABEL = "TASK[:INDEX]";
  private static final Pattern SYNTAX = Pattern.compile("([^:]+)(?::(\\d{1,9}))?");

  public static TaskSelector parse(String text) {
    // Flow prints a call as count[17] and users paste that, so this form is accepted too.
    Matcher match = SYNTAX.matcher(text.replaceFirst("\\[(\\d+)]$", ":$1"));
    if (!match.matches()) {
      throw new FlowException(
          "\"%s\" is not a task or a call. Write one such as count or count:17.".formatted(text));
    }
    return new TaskSelector(
        match.group(1), Optional.ofNullable(match.group(2)).map(Integer::valueOf));
  }
}
