package dev.flow.internal.value;

import dev.flow.FlowException;
import dev.flow.internal.text.LenientJson;
import dev.flow.internal.text.TextFile;
import dev.flow.spi.TableFormat;
import dev.flow.spi.ValueType;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Spliterators;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Converts the cells that a table format reads into row values. Closes the file after the last row.
 */
final class RowValueReader extends Spliterators.AbstractSpliterator<Value> {
  private final Path file;
  private final List<TableFormat.Column> columns;
  private final List<Value> names;
  private final TableFormat.Rows rows;
  private final PlainValueParser plainParser;
  private boolean closed;

  RowValueReader(Path file, List<TableFormat.Column> columns, TableFormat.Rows rows) {
    super(Long.MAX_VALUE, ORDERED | NONNULL);
    this.file = file;
    this.columns = columns;
    this.names = columns.stream().map(column -> Value.ofText(column.name())).toList();
    this.rows = rows;
    this.plainParser = new PlainValueParser(file.resolveSibling(""));
  }

  @Override
  public boolean tryAdvance(Consumer<? super Value> action) {
    Optional<Value> row = Optional.empty();
    try {
      row = closed ? row : rows.next().map(this::rowOf);
    } catch (IOException e) {
      throw TextFile.unreadable(file, e);
    } finally {
      if (row.isEmpty()) {
        close();
      }
    }
    row.ifPresent(action);
    return row.isPresent();
  }

  void close() {
    try {
      if (!closed) {
        closed = true;
        rows.close();
      }
    } catch (IOException e) {
      throw TextFile.unreadable(file, e);
    }
  }

  private Value rowOf(List<@Nullable String> cells) {
    List<Value.Member> members = new ArrayList<>(columns.size());
    for (int index = 0; index < columns.size(); index++) {
      TableFormat.Column column = columns.get(index);
      try {
        members.add(new Value.Member(names.get(index), cell(column, cells.get(index))));
      } catch (IllegalArgumentException e) {
        throw new FlowException(
            "%s: %s (%s): %s."
                .formatted(
                    file,
                    rows.place(index),
                    column.name(),
                    withAdvice(String.valueOf(e.getMessage()))),
            e);
      }
    }
    return Value.objectOf(members);
  }

  private static String withAdvice(String message) {
    return message.contains(". ") ? message : message + ". Correct it there";
  }

  private Value cell(TableFormat.Column column, @Nullable String text) {
    if (text == null && !column.optional()) {
      throw new IllegalArgumentException("the cell is empty, and only that of an Optional may be");
    }
    if (text == null) {
      return Value.NULL;
    }
    // A byte array is a single JSON string, in Base64.
    return column.type() instanceof ValueType.ArrayOf && text.startsWith("\"")
        ? plainParser.ofJson(column.type(), Value.ofJson(LenientJson.compact(text)))
        : plainParser.ofText(column.type(), text);
  }
}
