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
 * The row of a sheet that names its columns. It is found by those names, so it does not matter what
 * stands above it, or which delimiter the file's name promises.
 *
 * @param offset the characters before it
 */
record SheetHeader(int offset, int line, char delimiter, List<CellReader.Cell> cells) {
  private static final int CHARACTERS_SEARCHED = 1 << 20;
  private static final int LINES_SEARCHED = 100;
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern LINE_END = Pattern.compile("\\r\\n|[\\r\\n]");

  static SheetHeader find(Path file, char usual, List<TableFormat.Column> columns)
      throws IOException {
    String head = headOf(file);
    if (CellReader.trim(head).isEmpty()) {
      throw new FlowException(
          "%s is empty. Start it with a line that names the columns: %s."
              .formatted(
                  file,
                  columns.stream()
                      .map(TableFormat.Column::name)
                      .collect(joining(String.valueOf(usual)))));
    } else if (head.startsWith("PK\3\4")) {
      throw new FlowException(
          file + " is a spreadsheet or an archive, whatever its name says. Save it as CSV.");
    }
    List<String> wanted = columns.stream().map(TableFormat.Column::name).toList();
    Comparator<SheetHeader> byFit =
        Comparator.<SheetHeader>comparingLong(header -> header.fit(wanted))
            .thenComparing(SheetHeader::namesGiven)
            .thenComparing(header -> header.cells().size());
    List<SheetHeader> candidates = new ArrayList<>();
    Matcher ends = LINE_END.matcher(head);
    int offset = 0;
    for (int line = 1; line <= LINES_SEARCHED; line++) {
      readings(head, offset, line, usual).stream().max(byFit).ifPresent(candidates::add);
      boolean isWhole =
          !candidates.isEmpty() && candidates.get(candidates.size() - 1).isClearly(wanted);
      if (isWhole || !ends.find()) {
        break;
      }
      offset = ends.end();
    }
    SheetHeader best =
        candidates.stream()
            .max(
                Comparator.<SheetHeader>comparingLong(header -> header.fit(wanted))
                    .thenComparing(header -> header.fit(wanted) == 0 ? header.namesGiven() : 0))
            .orElseThrow(
                () ->
                    new FlowException(
                        file + ": line 1 has a quote that is never closed. Close it."));
    best.requireNoSheetAbove(candidates, columns, file);
    return best.forLoneColumn(columns);
  }

  static FlowException twoHeaders(Path file, int first, int second) {
    return new FlowException(
        "%s: lines %d and %d are both headers, and they differ. Give all rows the same columns."
            .formatted(file, first, second));
  }

  /**
   * What stands above a header is skipped, which must not happen to rows that have one of their
   * own.
   */
  private void requireNoSheetAbove(
      List<SheetHeader> lines, List<TableFormat.Column> columns, Path file) {
    List<String> wanted = columns.stream().map(TableFormat.Column::name).toList();
    List<String> required =
        columns.stream()
            .filter(column -> !column.optional())
            .map(TableFormat.Column::name)
            .toList();
    List<SheetHeader> above =
        lines.stream().filter(other -> other.line < line && other.namesGiven() > 0).toList();
    above.stream()
        .limit(Math.max(0, above.size() - 1))
        .filter(other -> other.fit(wanted) > 0 && other.isClearly(required))
        .findFirst()
        .ifPresent(
            other -> {
              throw twoHeaders(file, other.line, line);
            });
  }

  private long namesGiven() {
    return names().stream().filter(name -> !name.isEmpty()).count();
  }

  List<String> names() {
    return cells.stream().map(cell -> CellReader.trim(cell.text())).toList();
  }

  /** A reader that stands on the row below. */
  CellReader open(Path file) throws IOException {
    Reader in = Compression.reader(file);
    try {
      long unused = in.skip(offset);
      CellReader reader = new CellReader(in, delimiter, line);
      reader.row();
      return reader;
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  private long fit(List<String> wanted) {
    return names().stream()
        .flatMap(name -> NameNormalizer.match(name, wanted).stream())
        .distinct()
        .count();
  }

  private boolean isClearly(List<String> wanted) {
    return fit(wanted) == wanted.size();
  }

  /** Nothing shows the delimiter of a lone column, and in one of numbers a comma is not it. */
  private SheetHeader forLoneColumn(List<TableFormat.Column> columns) {
    return cells.size() == 1 && columns.stream().anyMatch(ColumnTypes::isNumber)
        ? new SheetHeader(offset, line, '\t', cells)
        : this;
  }

  /** One line as each delimiter would split it, the usual one first. */
  private static List<SheetHeader> readings(String head, int offset, int line, char usual)
      throws IOException {
    List<SheetHeader> readings = new ArrayList<>();
    for (int delimiter : (usual + DELIMITERS).chars().distinct().toArray()) {
      Reader in = new StringReader(head);
      long unused = in.skip(offset);
      try (CellReader reader = new CellReader(in, (char) delimiter, line)) {
        readings.add(new SheetHeader(offset, line, (char) delimiter, reader.row()));
      } catch (CellReader.Malformed notThisWay) {
        // A title may hold anything.
      }
    }
    return readings;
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
