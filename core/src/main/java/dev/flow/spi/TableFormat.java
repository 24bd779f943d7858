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
 * <p>Cells are texts, spelled as the values of flags are: numbers and dates as Java prints them,
 * and lists, maps and records as JSON. An empty cell is null.
 */
public interface TableFormat {

  /** The ends of file names that mean this format, in lower case and without the first dot. */
  List<String> extensions();

  /** Opens a file, to read those of its columns. */
  Rows read(Path file, List<Column> columns) throws IOException;

  /** Writes a new file. Its name is a temporary one that ends as the table's does. */
  void write(Path file, List<Column> columns, Iterator<List<@Nullable String>> rows)
      throws IOException;

  /**
   * A component of the record that is a row.
   *
   * @param type without any {@code Optional} around it
   * @param optional whether its cells may be empty, and a file may lack it
   */
  record Column(String name, ValueType<?> type, boolean optional) {}

  /** An open file. */
  interface Rows extends Closeable {
    /** The cells of the next row, in the order of the columns asked for; empty after the last. */
    Optional<List<@Nullable String>> next() throws IOException;

    /** Where a cell of that row is in the file, such as {@code line 3, column 2}. */
    String place(int column);
  }
}
