package dev.flow.internal.table;

import java.util.regex.Pattern;

/** Quotes and escapes CSV cells so that every spreadsheet reads them as they were written. */
public final class CsvCells {
  // Covers every common delimiter, since a spreadsheet chooses one by its own locale.
  private static final Pattern NEEDS_QUOTES = Pattern.compile("[\",;|\\p{Cntrl}]");

  private CsvCells() {}

  /** Formats text as a cell that a spreadsheet never runs as a formula. */
  public static String ofText(String text) {
    String escaped = text.isEmpty() ? text : FormulaEscaping.escape(text);
    return text.isEmpty() || needsQuotes(escaped) ? quote(escaped) : escaped;
  }

  static boolean needsQuotes(String cell) {
    return NEEDS_QUOTES.matcher(cell).find() || !CellReader.trim(cell).equals(cell);
  }

  static String quote(String cell) {
    return '"' + cell.replace("\"", "\"\"") + '"';
  }
}
