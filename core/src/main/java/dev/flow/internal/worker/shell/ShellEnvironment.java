package dev.flow.internal.worker.shell;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.ShellQuoting;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * The environment in which a shell command runs: the host or a container, with extra variables.
 *
 * @param prefix the command-line words that go before {@code bash}
 * @param variables exported by the script, because a container runtime may not pass them on
 * @param setup bash that comes before the command, and may leave any shell option set
 * @param detached whether the command runs under a daemon, and so would outlive the process that
 *     started it
 */
record ShellEnvironment(
    List<String> prefix, Map<String, String> variables, String setup, boolean detached) {
  // Runs the script in a subprocess, since a container's first process cannot be killed from
  // inside. An init process would also work, but Podman's is a package that many clusters lack.
  private static final String KILL_ON_EOF_SCRIPT =
      """
 {
 (%s) &
 flow_script=$!
 (read -r _ || kill -KILL $flow_script) <&0 &>/dev/null & disown
 wait $flow_script
 exit
 }
 """;

  static final ShellEnvironment HOST = new ShellEnvironment(List.of(), Map.of(), "", false);

  ShellEnvironment withVariables(Map<String, String> more) {
    Map<String, String> all = new TreeMap<>(variables);
    all.putAll(more);
    return new ShellEnvironment(prefix, all, setup, detached);
  }

  ShellEnvironment withSetup(String more) {
    return new ShellEnvironment(prefix, variables, setup + more, detached);
  }

  /**
   * Returns the text to send to bash for a script. A detached script kills itself when its standard
   * input closes.
   */
  String wrap(String script) {
    String exports =
        variables.entrySet().stream()
            .map(
                variable ->
                    "export %s=%s\n"
                        .formatted(variable.getKey(), ShellQuoting.quote(variable.getValue())))
            .collect(joining());
    // Activation scripts and modules are not written for a strict shell.
    String whole =
        setup.isEmpty() ? script : "set +euo pipefail\n" + setup + "set -euo pipefail\n" + script;
    return exports + (detached ? KILL_ON_EOF_SCRIPT.formatted(whole) : whole);
  }
}
