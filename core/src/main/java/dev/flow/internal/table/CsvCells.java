package dev.flow.internal.table;

import java.util.regex.Pattern;

/** Cells that every spreadsheet reads as they were written. */
public final class CsvCells {
  // Any delimiter, since a spreadsheet goes by its own locale when it splits a row.
  private static final Pattern NEEDS_QUOTES = Pattern.compile("[\",;|\\p{Cntrl}]");

  private CsvCells() {}

  /** A text, which is never taken for a formula. */
  public static String ofText(String text) {
    String guarded = text.isEmpty() ? text : FormulaEscaping.guard(text);
    return text.isEmpty() || needsQuotes(guarded) ? quote(guarded) : guarded;
  }

  static boolean needsQuotes(String cell) {
    return NEEDS_QUOTES.matcher(cell).find() || !CellReader.trim(cell).equals(cell);
  }

  static String quote(String cell) {
    return '"' + cell.replace("\"", "\"\"") + '"';
  }
}
