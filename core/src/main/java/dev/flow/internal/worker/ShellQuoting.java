package dev.flow.internal.worker;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Follows bash's quotes through a command, to tell how a variable must be written at a place. */
final class ShellQuoting {
  private static final Pattern HERE_DOCUMENT =
      Pattern.compile("<<-?[ \\t]*(['\"\\\\]?)(\\w+)['\"]?");

  private final String command;
  private final Deque<Place> open = new ArrayDeque<>(List.of(Place.BARE));
  private int position;
  private @Nullable MatchResult hereDocument;

  /** A kind of place in a command. */
  enum Place {
    BARE("\"${%s[@]}\""),
    DOUBLE_QUOTED("${%s[*]}"),
    SINGLE_QUOTED("'\"${%s[*]}\"'"),
    ESCAPE_QUOTED("'\"${%s[*]}\"$'"),
    COMMENT("%s"),
    HERE_DOCUMENT("${%s[*]}"),
    QUOTED_HERE_DOCUMENT("");

    private final String form;

    Place(String form) {
      this.form = form;
    }

    String reference(String variable) {
      if (this == QUOTED_HERE_DOCUMENT) {
        throw new IllegalArgumentException(
            "{} cannot be filled in a quoted here-document. Pass the value as an argument, or write {{}} for a literal {}.");
      }
      return form.formatted(variable);
    }
  }

  ShellQuoting(String command) {
    this.command = command;
  }

  /** The kind of place at an offset. Offsets must be asked for in rising order. */
  Place at(int offset) {
    while (position < offset) {
      step(command.charAt(position++));
    }
    return open.element();
  }

  private void step(char c) {
    switch (open.element()) {
      case BARE -> stepBare(c);
      case DOUBLE_QUOTED -> {
        if (c == '$' && command.startsWith("(", position)) {
          position++;
          open.push(Place.BARE);
        } else {
          stepQuoted(c, '"');
        }
      }
      case ESCAPE_QUOTED -> stepQuoted(c, '\'');
      case SINGLE_QUOTED -> closeIf(c == '\'');
      case COMMENT -> closeIf(command.startsWith("\n", position));
      case HERE_DOCUMENT, QUOTED_HERE_DOCUMENT -> stepHereDocument(c);
    }
  }

  private void stepBare(char c) {
    char before = position < 2 ? ' ' : command.charAt(position - 2);
    switch (c) {
      case '\\' -> position++;
      case '\'' -> open.push(before == '$' ? Place.ESCAPE_QUOTED : Place.SINGLE_QUOTED);
      case '"' -> open.push(Place.DOUBLE_QUOTED);
      case '(' -> open.push(Place.BARE);
      case ')' -> closeIf(open.size() > 1);
      case '#' -> {
        if (Character.isWhitespace(before) || before == ';') {
          open.push(Place.COMMENT);
        }
      }
      case '<' -> {
        Matcher start = HERE_DOCUMENT.matcher(command).region(position - 1, command.length());
        if (before != '<' && start.lookingAt() && !Character.isDigit(start.group(2).charAt(0))) {
          hereDocument = start.toMatchResult();
          position = start.end();
        }
      }
      case '\n' -> {
        if (hereDocument != null) {
          open.push(
              hereDocument.group(1).isEmpty() ? Place.HERE_DOCUMENT : Place.QUOTED_HERE_DOCUMENT);
          stepHereDocument(c);
        }
      }
      default -> {}
    }
  }

  private void stepQuoted(char c, char closing) {
    if (c == '\\') {
      position++;
    } else {
      closeIf(c == closing);
    }
  }

  private void stepHereDocument(char c) {
    if (c == '\n' && hereDocument != null) {
      String line = command.substring(position).lines().findFirst().orElse("");
      if (line.strip().equals(hereDocument.group(2))) {
        hereDocument = null;
        open.pop();
      }
    }
  }

  private void closeIf(boolean ends) {
    if (ends) {
      open.pop();
    }
  }
}
