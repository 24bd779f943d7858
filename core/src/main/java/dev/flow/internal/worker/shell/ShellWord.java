package dev.flow.internal.worker.shell;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One word of a command, with its quotes.
 *
 * @param first the number of placeholders before it
 */
record ShellWord(String text, int first) {
  private static final Pattern ASSIGNMENT = Pattern.compile("(?s)\\w*(\\[.*?])?\\+?=");

  /** The number of placeholders up to its end. */
  int end() {
    return first + placeholdersIn(text);
  }

  boolean is(String literal) {
    return text.equals(literal);
  }

  boolean holdsPlaceholder() {
    return end() > first;
  }

  /** The part that ends with the equals sign, if it is an assignment. */
  Optional<ShellWord> assignmentTarget() {
    Matcher target = ASSIGNMENT.matcher(text);
    return target.lookingAt()
        ? Optional.of(new ShellWord(target.group(), first))
        : Optional.empty();
  }

  private static int placeholdersIn(String text) {
    return (int) text.chars().filter(c -> c == ShellScanResult.PLACEHOLDER).count();
  }
}
