package dev.flow.internal.process;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.regex.Pattern;

/** Quotes text for bash. */
public final class ShellQuoting {
  private static final Pattern SAFE_WITHOUT_QUOTES = Pattern.compile("[\\w@%+=:,./-]+");

  private ShellQuoting() {}

  /** Quotes text so that bash reads it literally, as a single word. */
  public static String quote(String text) {
    return SAFE_WITHOUT_QUOTES.matcher(text).matches()
        ? text
        : "'" + text.replace("'", "'\\''") + "'";
  }

  public static String join(List<String> words) {
    return words.stream().map(ShellQuoting::quote).collect(joining(" "));
  }
}
