package dev.flow.internal.value;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.Table;
import dev.flow.spi.ValueType;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * The only implementation of {@link Table}: a file and the type of its rows.
 *
 * @param validated whether the cells are known to match the row type
 */
public record TableFile<R extends Record>(Path file, ValueType<R> rowType, boolean validated)
    implements Table<R> {

  public static <R extends Record> Table<R> of(Path file, Class<R> type) {
    return new TableFile<>(file.toAbsolutePath(), rowTypeOf(type), false);
  }

  public static <R extends Record> Table<R> write(
      Path file, Class<R> type, Iterator<? extends R> rows) {
    ValueType<R> rowType = rowTypeOf(type);
    TableValues.write(
        file.toAbsolutePath(),
        rowType,
        StreamSupport.stream(Spliterators.spliteratorUnknownSize(rows, Spliterator.ORDERED), false)
            .map(each -> ValueWriter.UNLIMITED.write(rowType, each)));
    return new TableFile<>(file.toAbsolutePath(), rowType, true);
  }

  private static <R extends Record> ValueType<R> rowTypeOf(Class<R> type) {
    ValueType<R> rowType = ReflectedTypes.of(type);
    RowTypeCodec.invalidRowReason(rowType)
        .ifPresent(
            problem -> {
              throw new FlowException(
                  "%s cannot be the row of a table. %s".formatted(type.getSimpleName(), problem));
            });
    return rowType;
  }

  @Override
  public Stream<R> rows() {
    return TableValues.rows(file, rowType)
        .map(value -> requireNonNull(ValueReader.read(rowType, value)));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TableFile<?> table && file.equals(table.file);
  }

  @Override
  public int hashCode() {
    return file.hashCode();
  }

  @Override
  public String toString() {
    return file.toString();
  }
}
