package dev.flow.internal.worker.shell;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The result of scanning a command with {@link ShellScanner}: how bash treats each placeholder, and
 * where the output process substitutions start.
 */
final class ShellScanResult {
  /** Stands for a placeholder in a command's text, which can hold no NUL of its own. */
  static final char PLACEHOLDER = '\0';

  private final List<Placeholder> placeholders = new ArrayList<>();
  private final Set<Integer> outputSubstitutions = new HashSet<>();
  private boolean evaluatesVariables;

  /** What bash does with a value once it has expanded it. */
  enum Use {
    DATA,
    ARITHMETIC,
    /** Expanded a second time, as a file name after {@code >&} is. */
    EXPANDED_TWICE
  }

  /** The quoting and the use of one placeholder. */
  static final class Placeholder {
    final QuotingContext quoting;

    /** How many command or process substitutions enclose the placeholder. */
    final int depth;

    Use use = Use.DATA;

    private Placeholder(QuotingContext quoting, int depth) {
      this.quoting = quoting;
      this.depth = depth;
    }
  }

  List<Placeholder> placeholders() {
    return placeholders;
  }

  void addPlaceholder(QuotingContext quoting, int depth) {
    placeholders.add(new Placeholder(quoting, depth));
  }

  /** Sets the use of a word's placeholders, except those in more deeply nested commands. */
  void setUse(ShellWord word, int depth, Use use) {
    placeholders.subList(word.firstPlaceholder(), word.endPlaceholder()).stream()
        .filter(each -> each.depth == depth)
        .forEach(each -> each.use = use);
  }

  /** The offsets at which a {@code >(} starts. */
  Set<Integer> outputSubstitutions() {
    return outputSubstitutions;
  }

  /**
   * Whether the command evaluates some text as arithmetic or as a variable name. A value may reach
   * that text through a variable or a pipe, and bash runs any command substitution in its
   * subscripts.
   */
  boolean evaluatesVariables() {
    return evaluatesVariables;
  }

  void markEvaluatesVariables() {
    evaluatesVariables = true;
  }

  static IllegalArgumentException invalidPlaceholder(String where, String advice) {
    return new IllegalArgumentException(
        "{} cannot be filled %s. %s, or write {{}} for a literal {}.".formatted(where, advice));
  }
}
