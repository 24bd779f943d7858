package dev.flow.internal.worker.shell;

import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Finds the words that bash's builtins evaluate after expansion, even when quoted, and records them
 * in the scan result.
 */
record ShellBuiltins(ShellScanResult syntax, int depth) {
  private static final Set<String> COMPARISONS = Set.of("-eq", "-ne", "-lt", "-le", "-gt", "-ge");
  private static final Set<String> DECLARING = Set.of("declare", "typeset", "local", "readonly");
  private static final Set<String> TAKING_NAMES =
      Set.of("read", "mapfile", "readarray", "unset", "getopts", "wait");
  private static final Set<String> TAKING_NAMES_AFTER_V = Set.of("printf", "test", "[");
  private static final Pattern INTEGER_VARIABLE =
      Pattern.compile("(S?RANDOM|OPTIND|HISTCMD|SECONDS)\\+?=");
  private static final Pattern BEYOND_LITERALS = Pattern.compile("[A-Za-z_$`]");

  /** Checks text that bash evaluates as arithmetic. */
  void arithmetic(ShellWord expression) {
    syntax.restrict(expression, depth, ShellScanResult.Use.ARITHMETIC);
    if (BEYOND_LITERALS.matcher(expression.text()).find()) {
      syntax.noteEvaluation();
    }
  }

  /** Checks an array subscript, which is arithmetic unless the array is associative. */
  void subscript(ShellWord subscript, boolean mayBeAssociative) {
    if (mayBeAssociative) {
      syntax.noteEvaluation();
    } else {
      arithmetic(subscript);
    }
  }

  /** Checks a word that may assign to a variable or to an array element. */
  void assignment(ShellWord word, boolean mayBeAssociative) {
    word.assignmentTarget()
        .ifPresent(
            target -> {
              int bracket = target.text().indexOf('[');
              if (bracket >= 0) {
                subscript(
                    new ShellWord(target.text().substring(bracket), target.first()),
                    mayBeAssociative);
              } else if (INTEGER_VARIABLE.matcher(target.text()).matches()) {
                arithmetic(word);
              }
            });
  }

  /** Checks the words between {@code [[} and {@code ]]}. */
  void conditional(List<ShellWord> words) {
    for (int i = 0; i + 1 < words.size(); i++) {
      if (i > 0 && COMPARISONS.contains(words.get(i).text())) {
        arithmetic(words.get(i - 1));
        arithmetic(words.get(i + 1));
      } else if (words.get(i).is("-v")) {
        syntax.noteEvaluation();
      }
    }
  }

  /** Checks a command's name and arguments. */
  void simpleCommand(List<ShellWord> words) {
    String name = words.get(0).text().replaceAll("[\\\\'\"]", "");
    List<ShellWord> arguments = words.subList(1, words.size());
    if (name.equals("let")) {
      arguments.forEach(this::arithmetic);
    } else if (DECLARING.contains(name)) {
      declaration(arguments);
    } else if (TAKING_NAMES.contains(name)
        || (TAKING_NAMES_AFTER_V.contains(name) && mayHaveOptionV(arguments))) {
      syntax.noteEvaluation();
    }
  }

  private static boolean mayHaveOptionV(List<ShellWord> arguments) {
    return arguments.stream().anyMatch(word -> word.text().startsWith("-v"))
        || (arguments.size() > 1 && arguments.get(0).holdsPlaceholder());
  }

  private void declaration(List<ShellWord> arguments) {
    syntax.noteEvaluation();
    if (hasOption(arguments, "i")) {
      arguments.forEach(this::arithmetic);
    } else if (hasOption(arguments, "aA")
        && arguments.stream().anyMatch(ShellWord::holdsPlaceholder)) {
      throw ShellScanResult.unfillable(
          "in the declaration of an array, where bash would parse the value", "Write name=({})");
    }
  }

  private static boolean hasOption(List<ShellWord> arguments, String letters) {
    return arguments.stream().anyMatch(word -> word.text().matches("-\\w*[" + letters + "]\\w*"));
  }
}
