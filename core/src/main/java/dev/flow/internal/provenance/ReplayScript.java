package dev.flow.internal.provenance;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.files.ProjectMove;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.runtime.ProjectMoveDetector;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.TextOrder;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Writes bash that repeats the commands of an attempt, or opens a shell as they had it. It needs no
 * Flow.
 */
public record ReplayScript(String call, RecordedAttempt execution, List<ProjectMove.Folder> moves) {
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
              + softwareCheck(environment)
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
    return relocated(
        script
            + (execution.hasAllCommands()
                ? ""
                : "\necho 'the further commands were not recorded' >&2; exit 1\n"));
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
            + softwareCheck(environment)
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
    return relocated(
        environment.hostScript()
            + (launcher.isEmpty()
                ? body
                : "flow_tty=; [ ! -t 0 ] || flow_tty=--tty\nexec %s bash -c %s\n"
                    .formatted(launcher, ShellQuoting.quote(body))));
  }

  /** Warns of each program on the PATH that is no longer the one that the call used. */
  private String softwareCheck(RecordedCommand.Environment environment) {
    return execution.software().stream()
        .filter(item -> item.isFromPath() && environment.launcher().isEmpty())
        .map(
            item ->
                "[[ $(sha256sum <\"$(type -P %s)\") = %s* ]] || echo %s >&2\n"
                    .formatted(
                        ShellQuoting.quote(item.name()),
                        ShellQuoting.quote(item.digest()),
                        ShellQuoting.quote(
                            "warning: %s is not the one that the call used, which was %s"
                                .formatted(item.name(), item.path()))))
        .collect(joining());
  }

  /** After a project was moved or copied, the commands must not touch its former place. */
  private String relocated(String script) {
    Map<String, String> places = new TreeMap<>(TextOrder.LONGEST_FIRST);
    for (ProjectMove.Folder move : moves) {
      String to = move.to().toString();
      if (!ShellQuoting.quote(to).equals(to) && script.contains(move.from().toString())) {
        throw new FlowException(
            "%s ran in %s, and its commands cannot be adapted to the name of %s. Execute it here first, with --force-tasks."
                .formatted(call, move.from(), to));
      }
      places.putIfAbsent(move.from().toString(), to);
    }
    return places.isEmpty()
        ? script
        : Pattern.compile(
                places.keySet().stream()
                    .map(Pattern::quote)
                    .collect(joining("|", "(?<![\\w./-])(?:", ")(?![\\w.-])")))
            .matcher(script)
            .replaceAll(
                match ->
                    Matcher.quoteReplacement(places.getOrDefault(match.group(), match.group())));
  }

  /** The places that a run's project and run directory have had, each with the present one. */
  public static List<ProjectMove.Folder> movesOf(RunFolder run) {
    return ProjectMoveDetector.of(run.runDir(), RunRelocation.of(run).plan().workingDir(), false)
        .stream()
        .flatMap(move -> move.folders().stream())
        .filter(folder -> !folder.from().equals(folder.to()))
        .toList();
  }

  private RecordedCommand.Environment firstEnvironment() {
    return execution.commands().get(0).environment().orElseThrow();
  }

  /** A work folder may have been freed. */
  private static String enter(String folder) {
    return "[ -d %1$s ] || mkdir -p %1$s\ncd %1$s || exit\n".formatted(ShellQuoting.quote(folder));
  }
}
