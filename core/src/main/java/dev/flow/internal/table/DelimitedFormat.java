package dev.flow.internal.table;

import static java.util.stream.Collectors.joining;

import dev.flow.spi.TableFormat;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads and writes CSV and TSV tables. */
final class DelimitedFormat implements TableFormat {

  private final char delimiter;
  private final List<String> extensions;

  DelimitedFormat(char delimiter, String... extensions) {
    this.delimiter = delimiter;
    this.extensions = Compression.withCompressed(extensions);
  }

  @Override
  public List<String> extensions() {
    return extensions;
  }

  @Override
  public Rows read(Path file, List<Column> columns) throws IOException {
    return new SheetRowReader(file, columns, SheetHeader.find(file, delimiter, columns));
  }

  @Override
  public void write(Path file, List<Column> columns, Iterator<List<@Nullable String>> rows)
      throws IOException {
    Set<String> names =
        columns.stream()
            .map(column -> column.name().toLowerCase(Locale.ROOT))
            .collect(Collectors.toSet());
    String separator = String.valueOf(delimiter);
    try (Writer out = Compression.writer(file)) {
      out.write(columns.stream().map(Column::name).collect(joining(separator, "", "\n")));
      while (rows.hasNext()) {
        List<@Nullable String> row = rows.next();
        List<String> cells = new ArrayList<>();
        columns.forEach(column -> cells.add(cell(column, row.get(cells.size()), names)));
        if (cells.stream().allMatch(String::isEmpty)) {
          // Otherwise the row would be skipped as a blank line.
          cells.set(0, "\"\"");
        }
        out.write(String.join(separator, cells) + "\n");
      }
    }
  }

  private static String cell(Column column, @Nullable String text, Set<String> names) {
    if (text == null || (text.isEmpty() && !column.optional())) {
      return "";
    }
    String escaped = ColumnTypes.isNumber(column) ? text : FormulaEscaping.escape(text);
    // Quote a cell that equals a column name, or its row could be skipped as a repeated header.
    boolean plain =
        !CsvCells.needsQuotes(escaped) && !names.contains(escaped.toLowerCase(Locale.ROOT));
    return plain ? escaped : CsvCells.quote(escaped);
  }
}
