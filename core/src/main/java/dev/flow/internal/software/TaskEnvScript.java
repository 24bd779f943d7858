package dev.flow.internal.software;

import static dev.flow.internal.process.CommandVariables.COMMAND_LC_ALL;
import static dev.flow.internal.process.CommandVariables.JAVA_LC_ALL;
import static dev.flow.internal.process.CommandVariables.LC_ALL;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.SecretReference;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Turns a task's {@code env} into bash, and keeps the locale of its commands apart from Java's. */
public final class TaskEnvScript {
  private static final Pattern UTF_8_LOCALE = Pattern.compile("(?i).*utf-?8.*");
  private static final Pattern REFERENCE =
      Pattern.compile("(:?)\\$(?:([A-Za-z_]\\w*)|\\{([A-Za-z_]\\w*)})");

  private TaskEnvScript() {}

  /** The assignments that go before a worker's {@code java}, each followed by a space. */
  public static String assignmentsForWorker(Map<String, String> env) {
    Map<String, String> others = new TreeMap<>(env);
    String locale = "";
    if (Stream.of(LC_ALL, "LC_CTYPE", "LANG")
        .map(env::get)
        .anyMatch(value -> value != null && !UTF_8_LOCALE.matcher(value).matches())) {
      String wanted = others.remove(LC_ALL);
      locale =
          "%1$s=%2$s %3$s=\"${LC_ALL:-${LC_CTYPE:-${LANG:-C.UTF-8}}}\" LC_ALL=\"$%3$s\" "
              .formatted(
                  COMMAND_LC_ALL,
                  wanted == null
                      ? "\"${" + COMMAND_LC_ALL + "-${LC_ALL+=$LC_ALL}}\""
                      : ShellQuoting.quote("=" + wanted),
                  JAVA_LC_ALL);
    } else if (env.containsKey(LC_ALL)) {
      locale = JAVA_LC_ALL + "= ";
    }
    return locale
        + others.entrySet().stream()
            .map(each -> assignment(each.getKey(), each.getValue()) + " ")
            .collect(joining());
  }

  /** Lines that export the variables. A secret is looked up only when they run. */
  public static String exports(Map<String, String> env) {
    return new TreeMap<>(env)
        .entrySet().stream()
            .map(each -> "export " + assignment(each.getKey(), each.getValue()) + "\n")
            .collect(joining());
  }

  /** Whether a value is built from other variables, so that it may differ within a container. */
  public static boolean hasReferences(String name, String value) {
    return SecretReference.tryParse(value).isEmpty()
        && REFERENCE.matcher(value).results().anyMatch(reference -> isExpanded(name, reference));
  }

  private static String assignment(String name, String value) {
    return name
        + "="
        + SecretReference.tryParse(value)
            .map(TaskEnvScript::lookupOf)
            .orElseGet(() -> wordOf(name, value));
  }

  private static String wordOf(String name, String value) {
    StringBuilder word = new StringBuilder();
    int end = 0;
    for (MatchResult reference :
        REFERENCE.matcher(value).results().filter(each -> isExpanded(name, each)).toList()) {
      // An empty entry in a search path would mean the current folder.
      word.append(
              reference.start() == end
                  ? ""
                  : ShellQuoting.quote(value.substring(end, reference.start())))
          .append("\"${%1$s:+%2$s$%1$s}\"".formatted(nameIn(reference), reference.group(1)));
      end = reference.end();
    }
    return word
        + (end > 0 && end == value.length() ? "" : ShellQuoting.quote(value.substring(end)));
  }

  /** Any other dollar sign stays text, as in a regular expression. */
  private static boolean isExpanded(String name, MatchResult reference) {
    return name.endsWith("PATH") || nameIn(reference).equals(name);
  }

  private static String nameIn(MatchResult reference) {
    return Objects.requireNonNullElse(reference.group(2), reference.group(3));
  }

  private static String lookupOf(SecretReference secret) {
    if (!secret.isFile()) {
      return "\"${" + secret.name() + "-}\"";
    }
    String file =
        secret
            .pathRelativeToHome()
            .map(rest -> "~/" + ShellQuoting.quote(rest))
            .orElseGet(() -> ShellQuoting.quote(secret.name()));
    // Strips the byte-order mark and the carriage returns that an editor may have added.
    return "\"$(LC_ALL=C command -p sed $'1s/^\\xef\\xbb\\xbf//; s/\\r$//' <" + file + ")\"";
  }
}
