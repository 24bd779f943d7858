package dev.flow.internal.worker.shell;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.ShellQuoting;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A bash script built from a command template and the values for its placeholders.
 *
 * <p>For example, the template <code>gzip -c {} &gt; "{}.gz"</code> with the values {@code a b.txt}
 * and {@code out} becomes:
 *
 * <pre>{@code
 * flow_0=('a b.txt')
 * flow_1=('out')
 * eval 'gzip -c "${flow_0[@]}" > "${flow_1[*]}.gz"' </dev/null
 * }</pre>
 *
 * <p>Values never become part of the command's text. Each is stored in an array variable, and its
 * placeholder becomes a reference that suits the surrounding quotes. A value that bash would
 * evaluate even so, as in arithmetic, is rejected.
 *
 * @param script the text that bash runs
 * @param display the command as a person would have typed it, for messages
 * @param exactText like {@code display} where bash would read that in the same way, and otherwise
 *     with the variables
 * @param assignments the lines that put the values into variables
 * @param references the command as it refers to those variables
 * @param paths the values that are paths, and the folder that the script changes to
 */
public record ShellCommand(
    String script,
    String display,
    String exactText,
    String assignments,
    String references,
    List<Path> paths) {
  private static final Pattern PLACEHOLDER_OR_ESCAPED = Pattern.compile("\\{\\{}}|\\{}");

  public static ShellCommand of(String template, Object... values) {
    return build(template, values, UnaryOperator.identity());
  }

  /**
   * A command that starts in the given folder. Paths among the values are made absolute, so that
   * they still mean the files that they mean to Java.
   */
  static ShellCommand inFolder(Path folder, String template, Object[] values) {
    ShellCommand command =
        build(template, values, item -> item instanceof Path path ? path.toAbsolutePath() : item);
    // The script changes folder itself, since a container runtime has to start where the relative
    // paths of its image and options are valid.
    return new ShellCommand(
        "cd " + singleQuote(folder.toAbsolutePath().toString()) + "\n" + command.script(),
        command.display(),
        command.exactText(),
        command.assignments(),
        command.references(),
        Stream.concat(Stream.of(folder), command.paths().stream()).toList());
  }

  /**
   * Like {@link #exactText}, with each secret replaced by a reference to its variable.
   *
   * @param secrets the variables' names by their values, longest value first
   */
  String textWithout(Map<String, String> secrets) {
    String values = assignments;
    String text = references;
    for (Map.Entry<String, String> secret : secrets.entrySet()) {
      values =
          values.replace(secret.getKey().replace("'", "'\\''"), "'\"$" + secret.getValue() + "\"'");
      text = text.replace(secret.getKey(), "${" + secret.getValue() + "}");
    }
    return values.equals(assignments) && text.equals(references) ? exactText : values + text;
  }

  private static ShellCommand build(
      String template, Object[] values, UnaryOperator<Object> itemConverter) {
    String text = withPlaceholdersMarked(template, values.length);
    ShellScanResult scanResult = ShellScanner.scan(text);
    StringBuilder variables = new StringBuilder();
    StringBuilder command = new StringBuilder();
    StringBuilder display = new StringBuilder();
    StringBuilder exact = new StringBuilder();
    StringBuilder exactVariables = new StringBuilder();
    List<Path> paths = new ArrayList<>();
    int valueIndex = 0;
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) == ShellScanResult.PLACEHOLDER) {
        List<Object> items =
            ShellWordConverter.flatten(values[valueIndex], valueIndex).stream()
                .map(itemConverter)
                .toList();
        items.stream().filter(Path.class::isInstance).map(Path.class::cast).forEach(paths::add);
        List<String> words = items.stream().map(ShellWordConverter::toWord).toList();
        ShellScanResult.Placeholder placeholder = scanResult.placeholders().get(valueIndex);
        if (placeholder.use == ShellScanResult.Use.ARITHMETIC) {
          ShellWordConverter.requireInteger(words, text.startsWith("#", i - 1), valueIndex);
        } else if (placeholder.use == ShellScanResult.Use.EXPANDED_TWICE) {
          ShellWordConverter.requirePlainWord(words, valueIndex);
        } else if (scanResult.evaluatesVariables()) {
          ShellWordConverter.requireNoSubscriptCode(words, valueIndex);
        }
        String assignment =
            "flow_%d=(%s)\n"
                .formatted(
                    valueIndex,
                    words.stream().map(ShellCommand::singleQuote).collect(joining(" ")));
        String reference = placeholder.quoting.reference("flow_" + valueIndex);
        String typed = ShellQuoting.join(words);
        variables.append(assignment);
        command.append(reference);
        display.append(typed);
        boolean canBeTyped =
            !words.isEmpty()
                && (placeholder.quoting == QuotingContext.BARE
                    || typed.equals(String.join(" ", words)));
        exact.append(canBeTyped ? typed : reference);
        exactVariables.append(canBeTyped ? "" : assignment);
        valueIndex++;
      } else if (scanResult.outputSubstitutions().contains(i)) {
        command.append(ProcessSubstitutionWait.OPENING);
        display.append(text, i, i + 2);
        exact.append(text, i, i + 2);
        i++;
      } else {
        command.append(text.charAt(i));
        display.append(text.charAt(i));
        exact.append(text.charAt(i));
      }
    }
    String evaluation = "eval " + singleQuote(command.toString()) + " </dev/null";
    return new ShellCommand(
        variables
            + (scanResult.outputSubstitutions().isEmpty()
                ? evaluation + "\n"
                : ProcessSubstitutionWait.wrap(evaluation)),
        display.toString(),
        exactVariables + exact.toString().strip(),
        variables.toString(),
        command.toString().replace(ProcessSubstitutionWait.OPENING, ">(").strip(),
        paths);
  }

  private static String withPlaceholdersMarked(String template, int values) {
    requireNoNul(template);
    String text =
        PLACEHOLDER_OR_ESCAPED
            .matcher(template)
            .replaceAll(
                found -> found.group().equals("{}") ? "" + ShellScanResult.PLACEHOLDER : "{}");
    long placeholders = text.chars().filter(c -> c == ShellScanResult.PLACEHOLDER).count();
    if (placeholders != values) {
      throw new IllegalArgumentException(
          "the command has %d {} but was given %d values (write {{}} for a literal {}): %s"
              .formatted(placeholders, values, template));
    }
    return text;
  }

  private static String singleQuote(String text) {
    requireNoNul(text);
    return "'" + text.replace("'", "'\\''") + "'";
  }

  private static void requireNoNul(String text) {
    if (text.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("a shell command cannot hold a NUL character");
    }
  }
}
