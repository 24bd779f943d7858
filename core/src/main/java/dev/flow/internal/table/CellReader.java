package dev.flow.internal.table;

import java.io.Closeable;
import java.io.IOException;
import java.io.Reader;
import java.util.ArrayList;
import java.util.List;

/**
 * Splits delimited text into rows of cells. CSV libraries do not report whether a cell was quoted,
 * and only that shows whether the space around it is padding or data.
 */
final class CellReader implements Closeable {
  private static final int MAX_ROW_LENGTH = 16 << 20;
  private static final int END = -1;

  private final Reader in;
  private final char delimiter;
  private final char[] buffer = new char[8192];
  private int position;
  private int limit;
  private int next;
  private int line;
  private int rowLength;
  private boolean endsLinesWithCr;

  /** One cell, with the line that it starts in. */
  record Cell(String text, boolean quoted, int line) {}

  /** Thrown for text that cannot be split into cells. */
  static final class MalformedRowException extends IOException {
    private static final long serialVersionUID = 1;

    MalformedRowException(int line, int column, String why) {
      super("line %d, column %d: %s".formatted(line, column, why));
    }
  }

  CellReader(Reader in, char delimiter, int firstLine) throws IOException {
    this.in = in;
    this.delimiter = delimiter;
    this.line = firstLine;
    advance();
  }

  /** Reads the next row; empty after the last row. */
  List<Cell> readRow() throws IOException {
    List<Cell> cells = new ArrayList<>();
    rowLength = 0;
    if (next != END) {
      do {
        cells.add(readCell(cells.size() + 1));
      } while (skip(delimiter));
      endsLinesWithCr = skip('\r');
      skip('\n');
      line++;
    }
    return cells;
  }

  static boolean isPadding(int character) {
    return Character.isWhitespace(character)
        || Character.isSpaceChar(character)
        || character == '\uFEFF'
        || character == '\u200B';
  }

  static String trim(CharSequence text) {
    int start = 0;
    int end = text.length();
    while (start < end && isPadding(text.charAt(start))) {
      start++;
    }
    while (end > start && isPadding(text.charAt(end - 1))) {
      end--;
    }
    return text.subSequence(start, end).toString();
  }

  private Cell readCell(int column) throws IOException {
    int firstLine = line;
    while (!atCellEnd() && isPadding(next)) {
      advance();
    }
    if (!skip('"')) {
      return new Cell(trim(readToCellEnd(column)), false, firstLine);
    }
    String text = quoted(column);
    String after = readToCellEnd(column);
    if (trim(after).isEmpty()) {
      return new Cell(text, true, firstLine);
    } else if (line == firstLine) {
      // The quotes were literal characters, as in a file that was written without CSV quoting.
      return new Cell(trim('"' + text.replace("\"", "\"\"") + '"' + after), false, firstLine);
    }
    throw unclosedQuoteError(firstLine, column);
  }

  private String readToCellEnd(int column) throws IOException {
    StringBuilder text = new StringBuilder();
    while (!atCellEnd()) {
      if (rowLength > MAX_ROW_LENGTH) {
        throw new MalformedRowException(
            line, column, "the row is longer than 16M. Check that this is the right file");
      }
      text.append((char) next);
      advance();
    }
    return text.toString();
  }

  private String quoted(int column) throws IOException {
    int firstLine = line;
    StringBuilder text = new StringBuilder();
    while (!skip('"') || next == '"') {
      if (next == END || rowLength > MAX_ROW_LENGTH) {
        throw unclosedQuoteError(firstLine, column);
      }
      char character = (char) next;
      advance();
      line += character == '\n' || (character == '\r' && next != '\n') ? 1 : 0;
      text.append(character);
    }
    // A tool that converted the file's line endings also converted those inside cells.
    return endsLinesWithCr
        ? text.toString().replace("\r\n", "\n").replace('\r', '\n')
        : text.toString();
  }

  private static MalformedRowException unclosedQuoteError(int line, int column) {
    return new MalformedRowException(
        line, column, "its quote is never closed. Close it, and write a quote inside a cell twice");
  }

  private boolean atCellEnd() {
    return next == delimiter || next == '\n' || next == '\r' || next == END;
  }

  private boolean skip(char expected) throws IOException {
    boolean found = next == expected;
    if (found) {
      advance();
    }
    return found;
  }

  private void advance() throws IOException {
    if (position >= limit) {
      limit = in.read(buffer);
      position = 0;
    }
    next = limit < 0 ? END : buffer[position++];
    rowLength++;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
