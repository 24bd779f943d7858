package dev.flow.internal.worker.shell;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.ShellQuoting;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Where a shell command runs.
 *
 * @param prefix the words that go before {@code bash}
 * @param variables for the command, which a runtime may not pass on by itself
 * @param detached whether the command runs under a daemon, and so would outlive the process that
 *     started it
 */
record ShellEnvironment(List<String> prefix, Map<String, String> variables, boolean detached) {
  // In a process of its own, since the first one of a container cannot be killed from inside. An
  // init
  // process would do as well, but Podman's is a package that many sites lack.
  private static final String UNTIL_END_OF_INPUT =
      """
 {
 (%s) &
 flow_script=$!
 (read -r _ || kill -KILL $flow_script) <&0 &>/dev/null & disown
 wait $flow_script
 exit
 }
 """;

  static final ShellEnvironment HOST = new ShellEnvironment(List.of(), Map.of(), false);

  ShellEnvironment with(Map<String, String> more) {
    Map<String, String> all = new TreeMap<>(variables);
    all.putAll(more);
    return new ShellEnvironment(prefix, all, detached);
  }

  /** What bash is given for a script. One that is detached ends itself when its input does. */
  String wrap(String script) {
    String exports =
        variables.entrySet().stream()
            .map(
                variable ->
                    "export %s=%s\n"
                        .formatted(variable.getKey(), ShellQuoting.quote(variable.getValue())))
            .collect(joining());
    return exports + (detached ? UNTIL_END_OF_INPUT.formatted(script) : script);
  }
}
