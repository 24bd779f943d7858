package dev.flow.spi;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A file format for tables. To add one, name a class with a public constructor in {@code
 * META-INF/services/dev.flow.spi.TableFormat}.
 *
 * <p>Cells are strings, written like the values of flags: numbers and dates as Java prints them,
 * and lists, maps and records as JSON. An empty cell is null.
 */
public interface TableFormat {

  /** The file extensions of this format, in lower case and without the leading dot. */
  List<String> extensions();

  /** Opens a file to read the given columns. */
  Rows read(Path file, List<Column> columns) throws IOException;

  /** Writes a new file. The file has a temporary name, with the same extension as the table's. */
  void write(Path file, List<Column> columns, Iterator<List<@Nullable String>> rows)
      throws IOException;

  /**
   * A column of a table, which is one component of the row's record.
   *
   * @param type the column's type, without any {@code Optional} around it
   * @param optional whether cells may be empty, and a file may lack the column
   */
  record Column(String name, ValueType<?> type, boolean optional) {}

  /** A reader of the rows of an open file. */
  interface Rows extends Closeable {
    /** The cells of the next row, in the order of the columns asked for; empty after the last. */
    Optional<List<@Nullable String>> next() throws IOException;

    /** The position in the file of a cell of the current row, such as {@code line 3, column 2}. */
    String place(int column);
  }
}
