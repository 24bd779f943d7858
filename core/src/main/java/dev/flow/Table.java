package dev.flow;

import dev.flow.internal.value.TableFile;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * Rows of records in a file. Tasks pass a table by reference and read it as a stream, so it may be
 * far larger than memory. It counts in cache keys by its content and by the files that its cells
 * name, and not by where it lies.
 *
 * <p>The file's extension gives its format: {@code csv}, {@code tsv}, {@code jsonl}, {@code
 * parquet}, or that of a {@link dev.flow.spi.TableFormat}. Each component of the record is a
 * column, and only an {@code Optional} one may lack a value.
 *
 * @param <R> the type of a row
 */
public interface Table<R extends Record> {

  /**
   * The table in a file, which is read only when its rows are. Further columns in it are ignored.
   */
  static <R extends Record> Table<R> of(Path file, Class<R> type) {
    return TableFile.of(file, type);
  }

  /** Writes rows to a file, which appears whole or not at all, and closes the stream. */
  static <R extends Record> Table<R> write(Path file, Class<R> type, Stream<? extends R> rows) {
    try (rows) {
      return TableFile.write(file, type, rows.iterator());
    }
  }

  /** Writes rows to a file, which appears whole or not at all. */
  static <R extends Record> Table<R> write(Path file, Class<R> type, Iterable<? extends R> rows) {
    return TableFile.write(file, type, rows.iterator());
  }

  /** Where it is stored. */
  Path file();

  /**
   * Reads the rows, in order. The file is closed at their end, or when the stream is. A wrong cell
   * is a {@link FlowException} that names its line and column.
   */
  Stream<R> rows();

  /** All rows at once. */
  default List<R> toList() {
    try (Stream<R> rows = rows()) {
      return rows.toList();
    }
  }
}
