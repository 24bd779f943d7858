package dev.flow.internal.protocol;

import dev.flow.FlowException;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SecretReference;
import dev.flow.internal.text.TextOrder;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Looks up, checks and masks the values of a task's secret environment variables.
 *
 * @param declared the task's variables as configured, where a secret is only a reference
 * @param environment the worker's environment, which holds the actual values
 */
public record SecretValues(Map<String, String> declared, Map<String, String> environment) {
  private static final String MASK = "***";
  private static final String ELLIPSIS = "...";
  private static final Pattern SECRET_NAME = Pattern.compile("TOKEN|SECRET|PASSW|_KEY$");
  private static final int MIN_GUESSED_LENGTH = 8;
  private static final int MIN_FRAGMENT_LENGTH = 3;

  public static SecretValues of(Resources resources) {
    return new SecretValues(resources.env(), System.getenv());
  }

  public void requirePresent() {
    declared.forEach(
        (name, text) ->
            SecretReference.tryParse(text)
                .filter(secret -> environment.getOrDefault(name, "").isEmpty())
                .ifPresent(
                    secret -> {
                      throw new FlowException(
                          "on %s, %s"
                              .formatted(
                                  ProcessId.hostName(), secret.unavailableMessage("env." + name)));
                    }));
  }

  /**
   * The names of the variables that hold secrets, by their values, longest first. Besides the
   * task's own and the given ones, these are the variables whose names suggest a secret.
   */
  public Map<String, String> namesByValue(List<String> others) {
    Map<String, String> names = new TreeMap<>(TextOrder.LONGEST_FIRST);
    environment.forEach(
        (name, value) -> {
          if (others.contains(name)
              || (value.length() >= MIN_GUESSED_LENGTH
                  && !value.startsWith("/")
                  && SECRET_NAME.matcher(name).find())) {
            names.put(value.strip(), name);
          }
        });
    declared.forEach(
        (name, text) ->
            SecretReference.tryParse(text)
                .ifPresent(secret -> names.put(environment.getOrDefault(name, "").strip(), name)));
    names.remove("");
    return names;
  }

  /** Replaces every secret value in the text with {@code ***}. */
  public String mask(String text) {
    List<String> longestFirst =
        declared.entrySet().stream()
            .filter(variable -> SecretReference.tryParse(variable.getValue()).isPresent())
            .map(variable -> environment.getOrDefault(variable.getKey(), "").strip())
            .filter(value -> !value.isEmpty())
            // Messages show commands with shell quoting, so mask the quoted forms too.
            .flatMap(
                value -> Stream.of(value, ShellQuoting.quote(value), value.replace("'", "'\\''")))
            .sorted(TextOrder.LONGEST_FIRST)
            .toList();
    String masked = text;
    for (String value : longestFirst) {
      masked = masked.replace(value, MASK);
      // A long text may have been truncated in the middle of a secret.
      for (int kept = value.length() - 1;
          kept >= MIN_FRAGMENT_LENGTH && masked.contains(ELLIPSIS);
          kept--) {
        masked =
            masked
                .replace(value.substring(0, kept) + ELLIPSIS, MASK + ELLIPSIS)
                .replace(ELLIPSIS + value.substring(value.length() - kept), ELLIPSIS + MASK);
      }
    }
    return masked;
  }
}
