package dev.flow.internal.executor.scheduler;

import dev.flow.internal.process.ShellQuoting;
import java.util.List;
import java.util.Map;

/**
 * One of a scheduler's commands, ready to run.
 *
 * @param input the text for the command's standard input
 * @param variables the variables to add to the command's environment
 */
public record SchedulerCommand(
    List<String> commandLine, String input, Map<String, String> variables) {
  /** Formats the command so that it can be pasted into bash. */
  public String toShell() {
    StringBuilder text = new StringBuilder();
    variables.forEach(
        (name, value) ->
            text.append(name).append('=').append(ShellQuoting.quote(value)).append(' '));
    text.append(ShellQuoting.join(commandLine));
    if (!input.isEmpty()) {
      String delimiter = "END_OF_SCRIPT";
      while (input.contains(delimiter)) {
        delimiter += "_";
      }
      text.append(" <<'%s'\n%s%s".formatted(delimiter, input, delimiter));
    }
    return text.toString();
  }
}
