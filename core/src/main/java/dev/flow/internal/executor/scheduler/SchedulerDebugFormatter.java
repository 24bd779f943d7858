package dev.flow.internal.executor.scheduler;

import dev.flow.internal.process.ShellQuoting;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Describes a scheduler's commands and their output for the debug log, without secrets. A job's
 * script and its added variables are left out. Schedulers also print a job's environment back, so
 * values from the environment are replaced by their names.
 */
final class SchedulerDebugFormatter {
  private static final int MAX_OUTPUT_LENGTH = 2000;
  // Shorter values, such as "1" or "true", would match all over the text.
  private static final int MIN_HIDDEN_LENGTH = 6;
  private static final Set<String> PUBLIC_VARIABLES =
      Set.of("HOME", "PWD", "OLDPWD", "USER", "LOGNAME", "TMPDIR");
  // Matches a job's environment as PBS and Grid Engine list it. PBS continues a line after a tab.
  private static final Pattern JOB_ENVIRONMENT =
      Pattern.compile("(Variable_List =|env_list:).*(?:\\R\\t.*)*+");

  private SchedulerDebugFormatter() {}

  static String describe(
      SchedulerCommand command, CommandOutput output, Map<String, String> environment) {
    Map<String, String> variables = new HashMap<>(environment);
    variables.putAll(command.variables());
    String outputText =
        hideValues(
                JOB_ENVIRONMENT.matcher(output.stderr() + output.stdout()).replaceAll("$1 ..."),
                variables)
            .strip();
    return "%s -> %s: %s"
        .formatted(
            hideValues(ShellQuoting.join(command.commandLine()), variables),
            output.status().map(status -> "status " + status).orElse("no status"),
            outputText.length() <= MAX_OUTPUT_LENGTH
                ? outputText
                : "%s... (%d characters)"
                    .formatted(outputText.substring(0, MAX_OUTPUT_LENGTH), outputText.length()));
  }

  /**
   * Replaces values by their variables' names, longest first, so that a value which contains
   * another is hidden whole.
   */
  private static String hideValues(String text, Map<String, String> variables) {
    List<Map.Entry<String, String>> hidden =
        variables.entrySet().stream()
            .filter(
                variable ->
                    variable.getValue().length() >= MIN_HIDDEN_LENGTH
                        && !PUBLIC_VARIABLES.contains(variable.getKey()))
            .sorted(Comparator.comparingInt(variable -> -variable.getValue().length()))
            .toList();
    String result = text;
    for (Map.Entry<String, String> variable : hidden) {
      result = result.replace(variable.getValue(), "$" + variable.getKey());
    }
    return result;
  }
}
