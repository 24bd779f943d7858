package dev.flow.internal.executor.scheduler;

import static java.util.stream.Collectors.joining;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The exit status and output of a scheduler command.
 *
 * @param status empty if the command could not start, or was killed by Flow
 */
public record CommandOutput(Optional<Integer> status, String stdout, String stderr) {
  static CommandOutput withoutStatus(String reason) {
    return new CommandOutput(Optional.empty(), "", reason);
  }

  public boolean succeeded() {
    return status.equals(Optional.of(0));
  }

  /** Standard error and standard output, joined into one line. */
  public String asOneLine() {
    return (stderr + "\n" + stdout)
        .lines()
        .map(String::strip)
        .filter(line -> !line.isEmpty())
        .collect(joining("; "));
  }

  /**
   * Returns the lines that match a pattern. Other lines, such as a cluster's banner, are skipped.
   */
  public static Stream<MatchResult> matchingLines(Pattern pattern, String text) {
    return text.lines()
        .map(line -> pattern.matcher(line.strip()))
        .filter(Matcher::matches)
        .map(Matcher::toMatchResult);
  }

  /**
   * Collects a pattern's matches into a map, with the first group as the name and the second as the
   * value.
   */
  public static Map<String, String> parseFields(Pattern pattern, String text) {
    Map<String, String> fields = new HashMap<>();
    pattern
        .matcher(text)
        .results()
        .forEach(field -> fields.putIfAbsent(field.group(1), field.group(2)));
    return fields;
  }
}
