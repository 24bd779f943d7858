package dev.flow.internal.worker.shell;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What a {@link ShellScanner} has found out about a command. */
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
    /** As the name of a file after {@code >&} is. */
    EXPANDED_TWICE
  }

  /** One placeholder. */
  static final class Placeholder {
    final QuotingContext place;

    /** How many command substitutions it stands in. */
    final int depth;

    Use use = Use.DATA;

    private Placeholder(QuotingContext place, int depth) {
      this.place = place;
      this.depth = depth;
    }
  }

  List<Placeholder> placeholders() {
    return placeholders;
  }

  void addPlaceholder(QuotingContext place, int depth) {
    placeholders.add(new Placeholder(place, depth));
  }

  /** Marks a word's placeholders, apart from those in commands that are nested deeper. */
  void restrict(ShellWord word, int depth, Use use) {
    placeholders.subList(word.first(), word.end()).stream()
        .filter(each -> each.depth == depth)
        .forEach(each -> each.use = use);
  }

  /** The offsets at which a {@code >(} starts. */
  Set<Integer> outputSubstitutions() {
    return outputSubstitutions;
  }

  /**
   * Whether the command takes some text as arithmetic or as a variable's name. A value may get
   * there through a variable or a pipe, and bash runs any command in the subscripts of such text.
   */
  boolean evaluatesVariables() {
    return evaluatesVariables;
  }

  void noteEvaluation() {
    evaluatesVariables = true;
  }

  static IllegalArgumentException unfillable(String where, String advice) {
    return new IllegalArgumentException(
        "{} cannot be filled %s. %s, or write {{}} for a literal {}.".formatted(where, advice));
  }
}
