package dev.flow.internal.protocol;

import dev.flow.FlowException;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SecretReference;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The values of a task's secret variables, which this worker has in its environment. */
public record SecretValues(Map<String, String> declared, Map<String, String> environment) {
  private static final String MASK = "***";
  private static final String CUT = "...";
  private static final int SHORTEST_PART = 3;

  public static SecretValues of(Resources resources) {
    return new SecretValues(resources.env(), System.getenv());
  }

  /**
   * A shell word for a variable's value, which for a secret is known only to the shell that runs
   * it.
   */
  static String word(String text) {
    return SecretReference.in(text)
        .map(SecretValues::lookup)
        .orElseGet(() -> ShellQuoting.quote(text));
  }

  private static String lookup(SecretReference secret) {
    if (!secret.isFile()) {
      return "\"${" + secret.name() + "-}\"";
    }
    String file =
        secret
            .belowHome()
            .map(rest -> "~/" + ShellQuoting.quote(rest))
            .orElseGet(() -> ShellQuoting.quote(secret.name()));
    // Without the byte-order mark and the carriage returns that an editor may have added.
    return "\"$(LC_ALL=C sed $'1s/^\\xef\\xbb\\xbf//; s/\\r$//' <" + file + ")\"";
  }

  public void requirePresent() {
    declared.forEach(
        (name, text) ->
            SecretReference.in(text)
                .filter(secret -> environment.getOrDefault(name, "").isEmpty())
                .ifPresent(
                    secret -> {
                      throw new FlowException(
                          "on %s, %s".formatted(ProcessId.hostName(), secret.lack("env." + name)));
                    }));
  }

  /** The text without any of them. */
  public String mask(String text) {
    List<String> longestFirst =
        declared.entrySet().stream()
            .filter(variable -> SecretReference.in(variable.getValue()).isPresent())
            .map(variable -> environment.getOrDefault(variable.getKey(), "").strip())
            .filter(value -> !value.isEmpty())
            // A command is shown as the shell gets it.
            .flatMap(
                value -> Stream.of(value, ShellQuoting.quote(value), value.replace("'", "'\\''")))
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
