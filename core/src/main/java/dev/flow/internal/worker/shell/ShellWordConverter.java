package dev.flow.internal.worker.shell;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns the values of a command into words, and refuses those that bash would evaluate. */
final class ShellWordConverter {
  // Beyond this scale the plain form has a thousand zeros or more, which is no easier to read.
  private static final int MAX_PLAIN_SCALE = 1000;
  private static final int MAX_DISPLAY_LENGTH = 100;
  // Bash reads 010 as eight.
  private static final Pattern INTEGER =
      Pattern.compile("\\s*[+-]?(0*[0-7]|[1-9]\\d*|0[xX]\\p{XDigit}+)\\s*");
  private static final Pattern DIGITS_AFTER_BASE = Pattern.compile("\\p{XDigit}+");
  private static final Pattern SUBSCRIPT_OR_ARRAY = Pattern.compile("\\w\\[|^\\(");
  private static final Pattern PLAIN_WORD = Pattern.compile("[\\p{L}\\p{N}_@%+=:,./-]+");
  private static final Pattern EXPANSION = Pattern.compile("\\$[({]|`|[<>]\\(");

  private ShellWordConverter() {}

  /** Flattens collections, arrays and optionals at any depth. Any other value is a single item. */
  static List<Object> flatten(@Nullable Object value, int position) {
    if (value == null) {
      throw new IllegalArgumentException(
          "value %d of the shell command is null".formatted(position + 1));
    }
    List<Object> items = new ArrayList<>();
    // A path is iterable too, but is one word.
    if (value instanceof Collection<?> collection) {
      collection.forEach(element -> items.addAll(flatten(element, position)));
    } else if (value instanceof Optional<?> optional) {
      optional.ifPresent(content -> items.addAll(flatten(content, position)));
    } else if (value instanceof OptionalInt optional) {
      optional.ifPresent(items::add);
    } else if (value instanceof OptionalLong optional) {
      optional.ifPresent(items::add);
    } else if (value instanceof OptionalDouble optional) {
      optional.ifPresent(items::add);
    } else if (value.getClass().isArray()) {
      for (int i = 0; i < java.lang.reflect.Array.getLength(value); i++) {
        items.addAll(flatten(java.lang.reflect.Array.get(value, i), position));
      }
    } else {
      items.add(value);
    }
    return items;
  }

  /**
   * Formats an item as a word. Numbers are written without an exponent, which many tools misread.
   */
  static String toWord(Object item) {
    String text = item.toString();
    if ((item instanceof Double || item instanceof Float) && text.contains("E")) {
      return new BigDecimal(text).stripTrailingZeros().toPlainString();
    }
    return item instanceof BigDecimal decimal && Math.abs((long) decimal.scale()) <= MAX_PLAIN_SCALE
        ? decimal.toPlainString()
        : text;
  }

  /**
   * Rejects anything but a whole number.
   *
   * @param hasBase whether the command gives the number a base, as in <code>10#{}</code>
   */
  static void requireInteger(List<String> words, boolean hasBase, int position) {
    String text = String.join(" ", words);
    if (!(hasBase ? DIGITS_AFTER_BASE : INTEGER).matcher(text).matches()) {
      throw invalidValue(
          text,
          position,
          "stands where bash evaluates anything but a whole number, and reads a leading zero as octal."
              + " Pass an int or a long");
    }
  }

  static void requirePlainWord(List<String> words, int position) {
    String text = String.join(" ", words);
    if (!PLAIN_WORD.matcher(text).matches()) {
      throw invalidValue(
          text,
          position,
          "stands after >&, where bash would expand it once more. Write &> instead");
    }
  }

  /**
   * Rejects values such as {@code x[$(command)]}; see {@link ShellScanResult#evaluatesVariables}.
   */
  static void requireNoSubscriptCode(List<String> words, int position) {
    String text = String.join(" ", words);
    Matcher opening = SUBSCRIPT_OR_ARRAY.matcher(text);
    if (opening.find() && EXPANSION.matcher(text).find(opening.start())) {
      throw invalidValue(
          text,
          position,
          "would run as code if it got into this command's arithmetic or variable names."
              + " Do that part in Java, or in a command of its own");
    }
  }

  private static IllegalArgumentException invalidValue(String text, int position, String why) {
    String shown =
        text.length() > MAX_DISPLAY_LENGTH ? text.substring(0, MAX_DISPLAY_LENGTH) + "..." : text;
    return new IllegalArgumentException(
        "value %d of the shell command, \"%s\", %s.".formatted(position + 1, shown, why));
  }
}
