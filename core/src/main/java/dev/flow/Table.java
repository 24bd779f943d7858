package dev.flow;

import dev.flow.internal.value.TableFile;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * A table that is stored in a file, with one record for each row. Tasks pass a table by reference
 * and read it as a stream, so it may be far larger than memory. A table counts in cache keys by its
 * content and by the files that its cells name, but not by its own path.
 *
 * <p>The file's extension gives its format: {@code csv}, {@code tsv}, {@code jsonl}, {@code
 * parquet}, or that of a {@link dev.flow.spi.TableFormat}. Each component of the record is a
 * column, and only an {@code Optional} component may lack a value.
 *
 * @param <R> the type of a row
 */
public interface Table<R extends Record> {

  /**
   * The table in a file. The file is not read until you ask for the rows. Columns that the record
   * lacks are ignored.
   */
  static <R extends Record> Table<R> of(Path file, Class<R> type) {
    return TableFile.of(file, type);
  }

  /** Writes rows to a file, and closes the stream. The file appears complete or not at all. */
  static <R extends Record> Table<R> write(Path file, Class<R> type, Stream<? extends R> rows) {
    try (rows) {
      return TableFile.write(file, type, rows.iterator());
    }
  }

  /** Writes rows to a file. The file appears complete or not at all. */
  static <R extends Record> Table<R> write(Path file, Class<R> type, Iterable<? extends R> rows) {
    return TableFile.write(file, type, rows.iterator());
  }

  /** The file that holds the table. */
  Path file();

  /**
   * Reads the rows, in order. The file is closed after the last row, or when you close the stream.
   * An invalid cell causes a {@link FlowException} that names its line and column.
   */
  Stream<R> rows();

  /** Reads all rows into memory. */
  default List<R> toList() {
    try (Stream<R> rows = rows()) {
      return rows.toList();
    }
  }
}
