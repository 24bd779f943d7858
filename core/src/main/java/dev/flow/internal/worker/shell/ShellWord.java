package dev.flow.internal.worker.shell;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One word of a command, including its quotes.
 *
 * @param firstPlaceholder the number of placeholders before the word
 */
record ShellWord(String text, int firstPlaceholder) {
  private static final Pattern ASSIGNMENT = Pattern.compile("(?s)\\w*(\\[.*?])?\\+?=");

  /** The number of placeholders from the start of the command to the end of this word. */
  int endPlaceholder() {
    return firstPlaceholder + placeholdersIn(text);
  }

  boolean is(String literal) {
    return text.equals(literal);
  }

  boolean holdsPlaceholder() {
    return endPlaceholder() > firstPlaceholder;
  }

  /** The text up to and including the equals sign, if this word is an assignment. */
  Optional<ShellWord> assignmentTarget() {
    Matcher target = ASSIGNMENT.matcher(text);
    return target.lookingAt()
        ? Optional.of(new ShellWord(target.group(), firstPlaceholder))
        : Optional.empty();
  }

  private static int placeholdersIn(String text) {
    return (int) text.chars().filter(c -> c == ShellScanResult.PLACEHOLDER).count();
  }
}
