package dev.flow.internal.table;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.text.NameNormalizer;
import dev.flow.spi.TableFormat;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The header row of a sheet. It is found by searching for the column names, so lines above it are
 * skipped, and the delimiter need not match the file's extension.
 *
 * @param offset the number of characters before the header
 */
record SheetHeader(int offset, int line, char delimiter, List<CellReader.Cell> cells) {
  private static final int CHARACTERS_SEARCHED = 1 << 20;
  private static final int LINES_SEARCHED = 100;
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern LINE_END = Pattern.compile("\\r\\n|[\\r\\n]");

  static SheetHeader find(Path file, char defaultDelimiter, List<TableFormat.Column> columns)
      throws IOException {
    String head = headOf(file);
    if (CellReader.trim(head).isEmpty()) {
      throw new FlowException(
          "%s is empty. Start it with a line that names the columns: %s."
              .formatted(
                  file,
                  columns.stream()
                      .map(TableFormat.Column::name)
                      .collect(joining(String.valueOf(defaultDelimiter)))));
    } else if (head.startsWith("PK\3\4")) {
      throw new FlowException(
          file + " is a spreadsheet or an archive, whatever its name says. Save it as CSV.");
    }
    List<String> wanted = columns.stream().map(TableFormat.Column::name).toList();
    Comparator<SheetHeader> byMatchQuality =
        Comparator.<SheetHeader>comparingLong(header -> header.matchingColumnCount(wanted))
            .thenComparing(SheetHeader::nonEmptyNameCount)
            .thenComparing(header -> header.cells().size());
    List<SheetHeader> candidates = new ArrayList<>();
    Matcher ends = LINE_END.matcher(head);
    int offset = 0;
    for (int line = 1; line <= LINES_SEARCHED; line++) {
      candidatesForLine(head, offset, line, defaultDelimiter).stream()
          .max(byMatchQuality)
          .ifPresent(candidates::add);
      boolean foundAllColumns =
          !candidates.isEmpty() && candidates.get(candidates.size() - 1).hasAllColumns(wanted);
      if (foundAllColumns || !ends.find()) {
        break;
      }
      offset = ends.end();
    }
    SheetHeader best =
        candidates.stream()
            .max(
                Comparator.<SheetHeader>comparingLong(header -> header.matchingColumnCount(wanted))
                    .thenComparing(
                        header ->
                            header.matchingColumnCount(wanted) == 0
                                ? header.nonEmptyNameCount()
                                : 0))
            .orElseThrow(
                () ->
                    new FlowException(
                        file + ": line 1 has a quote that is never closed. Close it."));
    best.requireNoHeaderAbove(candidates, columns, file);
    return best.adjustedForSingleColumn(columns);
  }

  static FlowException conflictingHeadersError(Path file, int first, int second) {
    return new FlowException(
        "%s: lines %d and %d are both headers, and they differ. Give all rows the same columns."
            .formatted(file, first, second));
  }

  /**
   * Throws if the lines above this header include another header with its own rows, which would
   * otherwise be silently skipped.
   */
  private void requireNoHeaderAbove(
      List<SheetHeader> lines, List<TableFormat.Column> columns, Path file) {
    List<String> wanted = columns.stream().map(TableFormat.Column::name).toList();
    List<String> required =
        columns.stream()
            .filter(column -> !column.optional())
            .map(TableFormat.Column::name)
            .toList();
    List<SheetHeader> above =
        lines.stream().filter(other -> other.line < line && other.nonEmptyNameCount() > 0).toList();
    above.stream()
        .limit(Math.max(0, above.size() - 1))
        .filter(other -> other.matchingColumnCount(wanted) > 0 && other.hasAllColumns(required))
        .findFirst()
        .ifPresent(
            other -> {
              throw conflictingHeadersError(file, other.line, line);
            });
  }

  private long nonEmptyNameCount() {
    return names().stream().filter(name -> !name.isEmpty()).count();
  }

  List<String> names() {
    return cells.stream().map(cell -> CellReader.trim(cell.text())).toList();
  }

  /** Opens a reader positioned at the row after the header. */
  CellReader open(Path file) throws IOException {
    Reader in = Compression.reader(file);
    try {
      long unused = in.skip(offset);
      CellReader reader = new CellReader(in, delimiter, line);
      reader.readRow();
      return reader;
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  private long matchingColumnCount(List<String> wanted) {
    return names().stream()
        .flatMap(name -> NameNormalizer.match(name, wanted).stream())
        .distinct()
        .count();
  }

  private boolean hasAllColumns(List<String> wanted) {
    return matchingColumnCount(wanted) == wanted.size();
  }

  /**
   * Uses a tab as the delimiter of a single numeric column: the header shows no delimiter, and a
   * comma there is part of a number.
   */
  private SheetHeader adjustedForSingleColumn(List<TableFormat.Column> columns) {
    return cells.size() == 1 && columns.stream().anyMatch(ColumnTypes::isNumber)
        ? new SheetHeader(offset, line, '\t', cells)
        : this;
  }

  /** Splits one line with each possible delimiter, starting with the file extension's default. */
  private static List<SheetHeader> candidatesForLine(
      String head, int offset, int line, char defaultDelimiter) throws IOException {
    List<SheetHeader> candidates = new ArrayList<>();
    for (int delimiter : (defaultDelimiter + DELIMITERS).chars().distinct().toArray()) {
      Reader in = new StringReader(head);
      long unused = in.skip(offset);
      try (CellReader reader = new CellReader(in, (char) delimiter, line)) {
        candidates.add(new SheetHeader(offset, line, (char) delimiter, reader.readRow()));
      } catch (CellReader.MalformedRowException ignored) {
        // Skip this candidate: a title line may contain anything.
      }
    }
    return candidates;
  }

  private static String headOf(Path file) throws IOException {
    try (Reader in = Compression.reader(file)) {
      StringBuilder head = new StringBuilder();
      char[] chunk = new char[8192];
      for (int read = in.read(chunk);
          read >= 0 && head.length() < CHARACTERS_SEARCHED;
          read = in.read(chunk)) {
        head.append(chunk, 0, read);
      }
      return head.toString();
    }
  }
}
