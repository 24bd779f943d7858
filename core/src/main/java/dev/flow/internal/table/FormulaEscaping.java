package dev.flow.internal.table;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Keeps a spreadsheet from running text as a formula, with an apostrophe in front. Text that
 * already looks guarded gets one more, so every text reads back as it was.
 */
final class FormulaEscaping {
  private static final Pattern NEEDS_GUARD = Pattern.compile("'*+(?:$|[\\t\\r]|\\s*[=+\\-@＝＋－＠])");
  // How people keep a spreadsheet from turning 007 into 7.
  private static final Pattern TEXT_FORMULA = Pattern.compile("=\"([^\"]*)\"");

  private FormulaEscaping() {}

  /** The empty text is guarded too, which tells it from an empty cell. */
  static String guard(String text) {
    return NEEDS_GUARD.matcher(text).lookingAt() ? "'" + text : text;
  }

  static String unguard(String cell) {
    if (cell.startsWith("=")) {
      Matcher formula = TEXT_FORMULA.matcher(cell);
      return formula.matches() ? formula.group(1) : cell;
    }
    return cell.startsWith("'") && NEEDS_GUARD.matcher(cell.substring(1)).lookingAt()
        ? cell.substring(1)
        : cell;
  }
}
