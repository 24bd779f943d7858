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
  private static final String CUT = "...";
  private static final int SHORTEST_PART = 3;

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
    // Without the byte-order mark and the carriage returns that an editor may have added.
    return "\"$(LC_ALL=C sed $'1s/^\\xef\\xbb\\xbf//; s/\\r$//' <" + file + ")\"";
  }

  void requirePresent() {
    declared.forEach(
        (name, text) ->
            Secret.in(text)
                .filter(secret -> environment.getOrDefault(name, "").isEmpty())
                .ifPresent(
                    secret -> {
                      throw new FlowException(
                          "on %s, %s".formatted(ProcessId.hostName(), secret.lack("env." + name)));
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
            .flatMap(
                value -> Stream.of(value, ShellWords.quote(value), value.replace("'", "'\\''")))
            .sorted(Comparator.comparing(String::length).reversed())
            .toList();
    String masked = text;
    for (String value : longestFirst) {
      masked = masked.replace(value, MASK);
      // A long text has been cut short, perhaps in the middle of one.
      for (int kept = value.length() - 1; kept >= SHORTEST_PART && masked.contains(CUT); kept--) {
        masked =
            masked
                .replace(value.substring(0, kept) + CUT, MASK + CUT)
                .replace(CUT + value.substring(value.length() - kept), CUT + MASK);
      }
    }
    return masked;
  }
}
