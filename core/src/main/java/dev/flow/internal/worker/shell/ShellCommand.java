package dev.flow.internal.worker.shell;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.ShellQuoting;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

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
 */
final class ShellCommand {
  private static final Pattern PLACEHOLDER_OR_ESCAPED = Pattern.compile("\\{\\{}}|\\{}");

  private final Optional<Path> folder;
  // A literal stands before each argument, and one after the last.
  private final List<Literal> literals = new ArrayList<>();
  private final List<Argument> arguments = new ArrayList<>();
  private final List<Path> paths = new ArrayList<>();

  /** Text of the template, as it was written and as bash gets it. */
  private record Literal(String written, String executed) {}

  /** The value of one placeholder. */
  private record Argument(String variable, List<String> words, QuotingContext quoting) {
    String assignment(UnaryOperator<String> quote) {
      return words.stream().map(quote).collect(joining(" ", variable + "=(", ")\n"));
    }

    String reference() {
      return quoting.reference(variable);
    }

    String typed() {
      return ShellQuoting.join(words);
    }

    /** Whether bash would read {@link #typed} like the reference, and that shows no secret. */
    boolean canBeTyped(Set<String> secrets) {
      return !words.isEmpty()
          && (quoting == QuotingContext.BARE || typed().equals(String.join(" ", words)))
          && words.stream().noneMatch(word -> secrets.stream().anyMatch(word::contains));
    }
  }

  private ShellCommand(Optional<Path> folder, String template, Object[] values) {
    this.folder = folder;
    folder.ifPresent(paths::add);
    String text = withPlaceholdersMarked(template, values.length);
    ShellScanResult scan = ShellScanner.scan(text);
    int start = 0;
    for (Object value : values) {
      int end = text.indexOf(ShellScanResult.PLACEHOLDER, start);
      addLiteral(text, start, end, scan);
      addArgument(value, text.startsWith("#", end - 1), scan);
      start = end + 1;
    }
    addLiteral(text, start, text.length(), scan);
  }

  static ShellCommand of(String template, Object... values) {
    return new ShellCommand(Optional.empty(), template, values);
  }

  /**
   * A command that starts in the given folder. Paths among the values are made absolute, so that
   * they still mean the files that they mean to Java.
   */
  static ShellCommand inFolder(Path folder, String template, Object[] values) {
    return new ShellCommand(Optional.of(folder), template, values);
  }

  /** The values that are paths, and the folder that the script changes to. */
  List<Path> paths() {
    return List.copyOf(paths);
  }

  /** The text that bash runs. */
  String script() {
    String evaluation =
        "eval " + singleQuote(join(Literal::executed, Argument::reference)) + " </dev/null";
    boolean hasOutputSubstitutions =
        literals.stream().anyMatch(literal -> !literal.executed().equals(literal.written()));
    // The script changes folder itself, since a container runtime has to start where the relative
    // paths of its image and options are valid.
    return folder
            .map(path -> "cd " + singleQuote(path.toAbsolutePath().toString()) + "\n")
            .orElse("")
        + arguments.stream()
            .map(each -> each.assignment(ShellCommand::singleQuote))
            .collect(joining())
        + (hasOutputSubstitutions ? ProcessSubstitutionWait.wrap(evaluation) : evaluation + "\n");
  }

  /** The command as a person would have typed it, for messages. */
  String display() {
    return join(Literal::written, Argument::typed);
  }

  /**
   * Like {@link #display}, but bash can repeat it: a value that cannot be typed keeps its variable.
   *
   * @param secrets the names of the variables to refer to in place of their values, by those
   *     values, longest first
   */
  String exactText(Map<String, String> secrets) {
    Predicate<Argument> isTyped = argument -> argument.canBeTyped(secrets.keySet());
    return arguments.stream()
            .filter(isTyped.negate())
            .map(argument -> argument.assignment(word -> quoteWithout(secrets, word)))
            .collect(joining())
        + join(
                literal -> textWithout(secrets, literal.written()),
                argument -> isTyped.test(argument) ? argument.typed() : argument.reference())
            .strip();
  }

  private String join(Function<Literal, String> ofLiteral, Function<Argument, String> ofArgument) {
    StringBuilder text = new StringBuilder(ofLiteral.apply(literals.get(0)));
    for (int i = 0; i < arguments.size(); i++) {
      text.append(ofArgument.apply(arguments.get(i))).append(ofLiteral.apply(literals.get(i + 1)));
    }
    return text.toString();
  }

  private void addLiteral(String text, int start, int end, ShellScanResult scan) {
    StringBuilder executed = new StringBuilder();
    for (int i = start; i < end; i++) {
      if (scan.outputSubstitutions().contains(i)) {
        executed.append(ProcessSubstitutionWait.OPENING);
        i++;
      } else {
        executed.append(text.charAt(i));
      }
    }
    literals.add(new Literal(text.substring(start, end), executed.toString()));
  }

  private void addArgument(Object value, boolean followsHash, ShellScanResult scan) {
    int index = arguments.size();
    List<Object> items =
        ShellWordConverter.flatten(value, index).stream()
            .map(
                item ->
                    folder.isPresent() && item instanceof Path path ? path.toAbsolutePath() : item)
            .toList();
    items.stream().filter(Path.class::isInstance).map(Path.class::cast).forEach(paths::add);
    List<String> words = items.stream().map(ShellWordConverter::toWord).toList();
    ShellScanResult.Placeholder placeholder = scan.placeholders().get(index);
    if (placeholder.use == ShellScanResult.Use.ARITHMETIC) {
      ShellWordConverter.requireInteger(words, followsHash, index);
    } else if (placeholder.use == ShellScanResult.Use.EXPANDED_TWICE) {
      ShellWordConverter.requirePlainWord(words, index);
    } else if (scan.evaluatesVariables()) {
      ShellWordConverter.requireNoSubscriptCode(words, index);
    }
    words.forEach(ShellCommand::requireNoNul);
    arguments.add(new Argument("flow_" + index, words, placeholder.quoting));
  }

  private static String textWithout(Map<String, String> secrets, String text) {
    String masked = text;
    for (Map.Entry<String, String> secret : secrets.entrySet()) {
      masked = masked.replace(secret.getKey(), "${" + secret.getValue() + "}");
    }
    return masked;
  }

  private static String quoteWithout(Map<String, String> secrets, String word) {
    String masked = escapeQuotes(word);
    for (Map.Entry<String, String> secret : secrets.entrySet()) {
      masked = masked.replace(escapeQuotes(secret.getKey()), "'\"$" + secret.getValue() + "\"'");
    }
    return "'" + masked + "'";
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
    return "'" + escapeQuotes(text) + "'";
  }

  private static String escapeQuotes(String text) {
    return text.replace("'", "'\\''");
  }

  private static void requireNoNul(String text) {
    if (text.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("a shell command cannot hold a NUL character");
    }
  }
}
