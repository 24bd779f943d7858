package dev.flow.internal.table;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.text.DateNormalizer;
import dev.flow.internal.text.NameNormalizer;
import dev.flow.internal.text.TextFile;
import dev.flow.spi.TableFormat;
import dev.flow.spi.ValueType;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the rows of a sheet as a person or a spreadsheet saved it, and normalizes numbers and
 * dates.
 */
final class SheetRowReader implements TableFormat.Rows {
  private static final String DOS_END_OF_FILE = "\032";
  private static final Set<String> MISSING_VALUE_MARKERS =
      Set.of("na", "n/a", "#n/a", "null", "none", "-");

  private final Path file;
  private final List<TableFormat.Column> columns;
  private final SheetHeader header;
  private final List<Optional<Integer>> positions;
  private final List<UnaryOperator<String>> normalizers = new ArrayList<>();
  private final Set<String> matchedHeaderNames = new HashSet<>();
  private final CellReader reader;
  private List<CellReader.Cell> row = List.of();

  SheetRowReader(Path file, List<TableFormat.Column> columns, SheetHeader header)
      throws IOException {
    this.file = file;
    this.columns = columns;
    this.header = header;
    this.positions =
        ColumnTypes.locate(columns, header.names(), "%s: line %d".formatted(file, header.line()));
    if (positions.stream().allMatch(Optional::isEmpty)) {
      throw new FlowException(
          "%s: no line names any of the columns: %s. Put their names above the rows."
              .formatted(
                  file, columns.stream().map(TableFormat.Column::name).collect(joining(", "))));
    }
    columns.forEach(
        column ->
            normalizers.add(normalizerFor(column, positions.get(normalizers.size()).orElse(0))));
    positions.stream()
        .flatMap(Optional::stream)
        .forEach(at -> matchedHeaderNames.add(header.names().get(at).toLowerCase(Locale.ROOT)));
    this.reader = header.open(file);
  }

  @Override
  public Optional<List<@Nullable String>> next() {
    do {
      row = nextRow(reader);
    } while (!row.isEmpty() && isBlankOrRepeatedHeader(row));
    if (row.isEmpty()) {
      return Optional.empty();
    }
    requireNoExtraCells();
    List<@Nullable String> cells = new ArrayList<>(columns.size());
    for (int column = 0; column < columns.size(); column++) {
      try {
        cells.add(cell(column));
      } catch (IllegalArgumentException e) {
        throw new FlowException(
            "%s: %s (%s): %s."
                .formatted(file, place(column), columns.get(column).name(), e.getMessage()),
            e);
      }
    }
    return Optional.of(cells);
  }

  @Override
  public String place(int column) {
    int position = positions.get(column).orElse(0);
    return "line %d, column %d"
        .formatted(row.get(Math.min(position, row.size() - 1)).line(), position + 1);
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }

  private @Nullable String cell(int index) {
    TableFormat.Column column = columns.get(index);
    Optional<Integer> position = positions.get(index).filter(at -> at < row.size());
    if (position.isEmpty()) {
      if (column.optional()) {
        return null;
      }
      throw new IllegalArgumentException(
          "the row ends before this column. Add the cells that it lacks");
    }
    String text = row.get(position.get()).text();
    boolean isText = ColumnTypes.classOf(column) == String.class;
    if (text.isEmpty()) {
      return !column.optional() && (isText || column.type() instanceof ValueType.Sequence)
          ? ""
          : null;
    }
    return column.optional() && isMissingValue(column, text)
        ? null
        : normalizers.get(index).apply(FormulaEscaping.unescape(text));
  }

  /**
   * Whether the text marks a missing value. It does not if it could be data: NA is also Namibia.
   */
  private static boolean isMissingValue(TableFormat.Column column, String text) {
    return MISSING_VALUE_MARKERS.contains(text.toLowerCase(Locale.ROOT))
        && ColumnTypes.classOf(column) != String.class
        && ColumnTypes.classOf(column) != Character.class
        && !(column.type() instanceof ValueType.EnumOf<?> constants
            && NameNormalizer.match(text, constants.names()).isPresent());
  }

  private UnaryOperator<String> normalizerFor(TableFormat.Column column, int position) {
    if (ColumnTypes.isNumber(column)) {
      return new NumberNormalizer(
          ColumnTypes.isInteger(column), header.delimiter(), () -> readColumn(position));
    }
    return DateNormalizer.supports(ColumnTypes.classOf(column))
        ? new DateNormalizer(ColumnTypes.classOf(column), () -> readColumn(position))
        : UnaryOperator.identity();
  }

  /** Rereads a whole column, to resolve an ambiguous cell from the other cells. */
  private Stream<String> readColumn(int position) {
    try {
      CellReader columnReader = header.open(file);
      return Stream.iterate(
              nextRow(columnReader), cells -> !cells.isEmpty(), cells -> nextRow(columnReader))
          .filter(cells -> position < cells.size())
          .map(cells -> CellReader.trim(cells.get(position).text()))
          .onClose(() -> close(columnReader));
    } catch (IOException e) {
      throw TextFile.unreadable(file, e);
    }
  }

  private List<CellReader.Cell> nextRow(CellReader from) {
    try {
      return from.readRow();
    } catch (CellReader.MalformedRowException e) {
      throw new FlowException("%s: %s.".formatted(file, e.getMessage()), e);
    } catch (IOException e) {
      throw TextFile.unreadable(file, e);
    }
  }

  private void close(CellReader open) {
    try {
      open.close();
    } catch (IOException e) {
      throw TextFile.unreadable(file, e);
    }
  }

  /**
   * Whether the row is blank, or repeats the header as in concatenated files. When Flow writes a
   * data row of empty cells, it quotes the first cell so that the row is kept.
   */
  private boolean isBlankOrRepeatedHeader(List<CellReader.Cell> cells) {
    if (cells.stream()
        .allMatch(
            cell ->
                cell.text().isEmpty() || (!cell.quoted() && cell.text().equals(DOS_END_OF_FILE)))) {
      return !cells.get(0).quoted() || cells.stream().skip(1).anyMatch(CellReader.Cell::quoted);
    }
    boolean quoted = header.cells().get(0).quoted();
    long namesFound =
        cells.stream()
            .filter(cell -> cell.quoted() == quoted)
            .map(cell -> cell.text().toLowerCase(Locale.ROOT))
            .filter(matchedHeaderNames::contains)
            .distinct()
            .count();
    if (namesFound < matchedHeaderNames.size()) {
      return false;
    }
    boolean same =
        cells.stream()
            .map(cell -> NameNormalizer.normalize(cell.text()))
            .toList()
            .equals(header.names().stream().map(NameNormalizer::normalize).toList());
    // A row with only one column name in it is more likely data than a header.
    if (!same && namesFound > 1) {
      throw SheetHeader.conflictingHeadersError(file, header.line(), cells.get(0).line());
    }
    return same;
  }

  private void requireNoExtraCells() {
    int named = header.cells().size();
    while (header.cells().get(named - 1).text().isEmpty()) {
      named--;
    }
    for (int position = named; position < row.size(); position++) {
      // An unnamed column may hold remarks, but digits there come from a number split at its comma.
      String text = row.get(position).text();
      if (position < header.cells().size()
          ? header.delimiter() == ',' && text.matches("\\d+")
          : !text.isEmpty()) {
        throw new FlowException(
            "%s: line %d, column %d: the header ends at column %d. Put a cell that holds the delimiter in quotes."
                .formatted(file, row.get(position).line(), position + 1, named));
      }
    }
  }
}
