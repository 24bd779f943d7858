package dev.flow.internal.table;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Prefixes text with an apostrophe so that a spreadsheet does not run it as a formula. Text that
 * already looks escaped gets another apostrophe, so every text reads back unchanged.
 */
final class FormulaEscaping {
  private static final Pattern NEEDS_ESCAPE = Pattern.compile("'*+(?:$|[\\t\\r]|\\s*[=+\\-@＝＋－＠])");
  // People write ="007" to keep a spreadsheet from turning 007 into 7.
  private static final Pattern TEXT_FORMULA = Pattern.compile("=\"([^\"]*)\"");

  private FormulaEscaping() {}

  /**
   * Escapes text if needed. The empty text is escaped too, to distinguish it from an empty cell.
   */
  static String escape(String text) {
    return NEEDS_ESCAPE.matcher(text).lookingAt() ? "'" + text : text;
  }

  static String unescape(String cell) {
    if (cell.startsWith("=")) {
      Matcher formula = TEXT_FORMULA.matcher(cell);
      return formula.matches() ? formula.group(1) : cell;
    }
    return cell.startsWith("'") && NEEDS_ESCAPE.matcher(cell.substring(1)).lookingAt()
        ? cell.substring(1)
        : cell;
  }
}
