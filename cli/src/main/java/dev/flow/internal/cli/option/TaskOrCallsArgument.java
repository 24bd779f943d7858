package dev.flow.internal.cli.option;

import dev.flow.FlowException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A command-line argument that selects a task ({@code align}) or some of its calls ({@code
 * align:17}, {@code align:P1T} or {@code align:sample=P1T}).
 *
 * @param calls the text for {@link dev.flow.run.Calls#select}
 */
public record TaskOrCallsArgument(String task, Optional<String> calls) {
  public static final String LABEL = "TASK[:CALL]";

  /**
   * Matches the commas that separate the selectors in a list. A comma that is escaped, or is
   * followed by {@code NAME=}, {@code NAME!=} or {@code !NAME}, stays within its selector.
   */
  public static final String LIST_SEPARATOR = "(?<!\\\\),(?!\\s*(?:!|[^,:=\\[]+=))";

  private static final Pattern SYNTAX =
      Pattern.compile("([^:\\[]+)(?::(.+)|\\[(.+)])?", Pattern.DOTALL);
  private static final Pattern INDEX = Pattern.compile("\\d{1,9}");

  /** Also accepts {@code align[P1/L1]}, since Flow prints a call so and users paste that. */
  public static TaskOrCallsArgument parse(String text) {
    Matcher match = SYNTAX.matcher(text);
    if (!match.matches()) {
      throw new FlowException(
          "\"%s\" is not a task or a call. Write one such as count, count:17 or count:sample=P1."
              .formatted(text));
    }
    return new TaskOrCallsArgument(
        match.group(1),
        Optional.ofNullable(match.group(2)).or(() -> Optional.ofNullable(match.group(3))));
  }

  /** The index, if the call is given by a bare number. */
  public Optional<Integer> index() {
    return calls.filter(INDEX.asMatchPredicate()).map(Integer::valueOf);
  }
}
