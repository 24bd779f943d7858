package dev.flow.internal.worker.shell;

import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Finds the words that bash's builtins evaluate after expansion, even when quoted, and records them
 * in the scan result.
 */
record BuiltinEvaluationScanner(ShellScanResult scanResult, int depth) {
  private static final Set<String> COMPARISONS = Set.of("-eq", "-ne", "-lt", "-le", "-gt", "-ge");
  private static final Set<String> DECLARATION_BUILTINS =
      Set.of("declare", "typeset", "local", "readonly");
  private static final Set<String> VARIABLE_NAME_BUILTINS =
      Set.of("read", "mapfile", "readarray", "unset", "getopts", "wait");
  private static final Set<String> OPTION_V_BUILTINS = Set.of("printf", "test", "[");
  private static final Pattern INTEGER_VARIABLE =
      Pattern.compile("(S?RANDOM|OPTIND|HISTCMD|SECONDS)\\+?=");
  private static final Pattern NON_LITERAL_CHARACTER = Pattern.compile("[A-Za-z_$`]");

  /** Checks text that bash evaluates as arithmetic. */
  void checkArithmetic(ShellWord expression) {
    scanResult.setUse(expression, depth, ShellScanResult.Use.ARITHMETIC);
    if (NON_LITERAL_CHARACTER.matcher(expression.text()).find()) {
      scanResult.markEvaluatesVariables();
    }
  }

  /** Checks an array subscript, which is arithmetic unless the array is associative. */
  void checkSubscript(ShellWord subscript, boolean mayBeAssociative) {
    if (mayBeAssociative) {
      scanResult.markEvaluatesVariables();
    } else {
      checkArithmetic(subscript);
    }
  }

  /** Checks a word that may assign to a variable or to an array element. */
  void checkAssignment(ShellWord word, boolean mayBeAssociative) {
    word.assignmentTarget()
        .ifPresent(
            target -> {
              int bracket = target.text().indexOf('[');
              if (bracket >= 0) {
                checkSubscript(
                    new ShellWord(target.text().substring(bracket), target.firstPlaceholder()),
                    mayBeAssociative);
              } else if (INTEGER_VARIABLE.matcher(target.text()).matches()) {
                checkArithmetic(word);
              }
            });
  }

  /** Checks the words between {@code [[} and {@code ]]}. */
  void checkConditional(List<ShellWord> words) {
    for (int i = 0; i + 1 < words.size(); i++) {
      if (i > 0 && COMPARISONS.contains(words.get(i).text())) {
        checkArithmetic(words.get(i - 1));
        checkArithmetic(words.get(i + 1));
      } else if (words.get(i).is("-v")) {
        scanResult.markEvaluatesVariables();
      }
    }
  }

  /** Checks a command's name and arguments. */
  void checkSimpleCommand(List<ShellWord> words) {
    String name = words.get(0).text().replaceAll("[\\\\'\"]", "");
    List<ShellWord> arguments = words.subList(1, words.size());
    if (name.equals("let")) {
      arguments.forEach(this::checkArithmetic);
    } else if (DECLARATION_BUILTINS.contains(name)) {
      checkDeclaration(arguments);
    } else if (VARIABLE_NAME_BUILTINS.contains(name)
        || (OPTION_V_BUILTINS.contains(name) && mayHaveOptionV(arguments))) {
      scanResult.markEvaluatesVariables();
    }
  }

  private static boolean mayHaveOptionV(List<ShellWord> arguments) {
    return arguments.stream().anyMatch(word -> word.text().startsWith("-v"))
        || (arguments.size() > 1 && arguments.get(0).holdsPlaceholder());
  }

  private void checkDeclaration(List<ShellWord> arguments) {
    scanResult.markEvaluatesVariables();
    if (hasOption(arguments, "i")) {
      arguments.forEach(this::checkArithmetic);
    } else if (hasOption(arguments, "aA")
        && arguments.stream().anyMatch(ShellWord::holdsPlaceholder)) {
      throw ShellScanResult.invalidPlaceholder(
          "in the declaration of an array, where bash would parse the value", "Write name=({})");
    }
  }

  private static boolean hasOption(List<ShellWord> arguments, String letters) {
    return arguments.stream().anyMatch(word -> word.text().matches("-\\w*[" + letters + "]\\w*"));
  }
}
