package dev.flow.internal.worker;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Map;

/**
 * Where a shell command runs.
 *
 * @param prefix the words that go before {@code bash}
 * @param variables for the command, which a runtime may not pass on by itself
 * @param detached whether the command runs under a daemon, and so would outlive the process that
 *     started it
 */
record Enclosure(List<String> prefix, Map<String, String> variables, boolean detached) {
  static final Enclosure HOST = new Enclosure(List.of(), Map.of(), false);

  /** What bash is given for a script. One that is detached ends itself when its input does. */
  String wrap(String script) {
    String exports =
        variables.entrySet().stream()
            .map(
                variable ->
                    "export %s=%s\n"
                        .formatted(variable.getKey(), ShellWords.quote(variable.getValue())))
            .collect(joining());
    return exports
        + (detached
            ? "{\n(read -r _ || kill -KILL $$) <&0 &>/dev/null & disown\n" + script + "exit\n}\n"
            : script);
  }
}
