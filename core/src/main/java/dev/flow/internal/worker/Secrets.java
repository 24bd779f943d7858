package dev.flow.internal.worker;

import dev.flow.FlowException;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.Secret;
import dev.flow.internal.store.ProcessId;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The values of a task's secret variables, which this worker has in its environment. */
record Secrets(Map<String, String> declared, Map<String, String> environment) {
  private static final String MASK = "***";

  static Secrets of(Resources resources) {
    return new Secrets(resources.env(), System.getenv());
  }

  /**
   * A shell word for a variable's value, which for a secret is known only to the shell that runs
   * it.
   */
  static String word(String text) {
    return Secret.in(text).map(Secrets::lookup).orElseGet(() -> ShellWords.quote(text));
  }

  private static String lookup(Secret secret) {
    if (!secret.isFile()) {
      return "\"${" + secret.name() + "-}\"";
    }
    String file =
        secret
            .belowHome()
            .map(rest -> "~/" + ShellWords.quote(rest))
            .orElseGet(() -> ShellWords.quote(secret.name()));
    return "\"$(tr -d '\\r' <" + file + ")\"";
  }

  void requirePresent() {
    declared.forEach(
        (name, text) ->
            Secret.in(text)
                .filter(secret -> environment.getOrDefault(name, "").isEmpty())
                .ifPresent(
                    secret -> {
                      throw new FlowException(
                          "on %s, %s".formatted(ProcessId.hostName(), secret.lack(name)));
                    }));
  }

  /** The text without any of them. */
  String mask(String text) {
    List<String> longestFirst =
        declared.entrySet().stream()
            .filter(variable -> Secret.in(variable.getValue()).isPresent())
            .map(variable -> environment.getOrDefault(variable.getKey(), "").strip())
            .filter(value -> !value.isEmpty())
            // A command is shown as the shell gets it.
            .flatMap(value -> Stream.of(value, ShellWords.quote(value)))
            .sorted(Comparator.comparing(String::length).reversed())
            .toList();
    String masked = text;
    for (String value : longestFirst) {
      masked = masked.replace(value, MASK);
    }
    return masked;
  }
}
