package dev.flow.internal.provenance;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.process.ShellQuoting;
import java.util.List;

/**
 * Writes bash that repeats the commands of an attempt, or opens a shell as they had it. It needs no
 * Flow.
 */
public record ReplayScript(String call, Execution execution) {
  private static final String HEADER =
      """
      #!/usr/bin/env bash
      # The commands of %s, as run %s started them on %s.
      # They write to the same files again. What the task did in Java is not repeated.
      """;

  /** Throws unless there is a command. */
  public ReplayScript {
    if (execution.commands().isEmpty()) {
      throw new FlowException(
          "%s has no recorded command. It ran none, or an older Flow executed it. To execute it again, use --force-tasks."
              .formatted(call));
    }
  }

  /** A script that runs all the commands, and stops at the first that fails. */
  public String commands() {
    StringBuilder script =
        new StringBuilder(
            HEADER.formatted(call.replaceAll("\\R", " "), execution.run().id(), execution.host()));
    RecordedCommand.Environment environment = firstEnvironment();
    for (RecordedCommand command : execution.commands()) {
      environment = command.environment().orElse(environment);
      String body =
          environment.script()
              + enter(command.folder())
              + "set -euo pipefail\n"
              + command.text()
              + "\n";
      script
          .append("\n(\n")
          .append(environment.hostScript())
          .append(
              environment.launcher().isEmpty()
                  ? body
                  : ShellQuoting.join(environment.launcher())
                      + " bash -c "
                      + ShellQuoting.quote(body)
                      + "\n")
          // Bash would ignore "set -e" in a subshell that "||" follows.
          .append(") </dev/null\nstatus=$?; [ $status = 0 ] || exit $status\n");
    }
    return script
        + (execution.hasAllCommands()
            ? ""
            : "\necho 'the further commands were not recorded' >&2; exit 1\n");
  }

  /**
   * A script that starts a shell in the surroundings of the last command, which is the one that may
   * have failed.
   */
  public String shell() {
    List<RecordedCommand> commands = execution.commands();
    RecordedCommand.Environment environment =
        commands.stream()
            .flatMap(command -> command.environment().stream())
            .reduce((earlier, later) -> later)
            .orElseThrow();
    // Without --norc, the user's own file could undo the environment.
    String body =
        environment.script()
            + enter(commands.get(commands.size() - 1).folder())
            + "PS1=%s exec \"$BASH\" --norc\n"
                .formatted(
                    ShellQuoting.quote(
                        call.replaceAll("[^\\p{L}\\p{N}\\[\\]/_.-]", "_") + " \\W\\$ "));
    String launcher =
        environment.launcher().stream()
            .map(
                word ->
                    word.equals("--interactive") ? word + " $flow_tty" : ShellQuoting.quote(word))
            .collect(joining(" "));
    return environment.hostScript()
        + (launcher.isEmpty()
            ? body
            : "flow_tty=; [ ! -t 0 ] || flow_tty=--tty\nexec %s bash -c %s\n"
                .formatted(launcher, ShellQuoting.quote(body)));
  }

  private RecordedCommand.Environment firstEnvironment() {
    return execution.commands().get(0).environment().orElseThrow();
  }

  /** A work folder may have been freed. */
  private static String enter(String folder) {
    return "[ -d %1$s ] || mkdir -p %1$s\ncd %1$s || exit\n".formatted(ShellQuoting.quote(folder));
  }
}
