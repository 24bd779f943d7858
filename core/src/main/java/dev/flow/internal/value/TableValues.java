package dev.flow.internal.value;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.internal.table.ColumnTypes;
import dev.flow.internal.table.TableFormats;
import dev.flow.internal.text.TextFile;
import dev.flow.spi.TableFormat;
import dev.flow.spi.ValueType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes the rows of tables as values. The value of a table itself is its file, followed
 * by the files that its cells name.
 */
public final class TableValues {
  private TableValues() {}

  public static boolean isTable(Value value) {
    return JsonTag.of(value).equals(Optional.of(JsonTag.TABLE));
  }

  /** The file that holds the table, as a path value. */
  public static Value fileOf(Value table) {
    return filesOf(table).get(0);
  }

  /**
   * Streams the rows of a table. Paths in the rows get the stamps that the table's value holds.
   *
   * @param workflowLoader the workflow's class loader, which may provide the table's format
   */
  public static Stream<Value> rowsOf(Value table, ValueType<?> row, ClassLoader workflowLoader) {
    Map<String, FileRef> stamped = new HashMap<>();
    List<FileRef> files = ValueTransforms.files(table);
    files.forEach(file -> stamped.put(file.name(), file));
    return rows(Path.of(files.get(0).name()), row, workflowLoader)
        .map(
            value ->
                ValueTransforms.mapFiles(value, file -> stamped.getOrDefault(file.name(), file)));
  }

  /**
   * Builds the value of a table.
   *
   * @param validateRows whether to validate every row even if no cell can name a file
   */
  static Value valueOf(Path file, ValueType<?> row, boolean validateRows) {
    Set<String> referencedFiles = new LinkedHashSet<>();
    if (validateRows || RowTypeCodec.holdsPaths(row)) {
      try (Stream<Value> rows = rows(file, row)) {
        rows.forEach(
            value ->
                ValueTransforms.files(value).forEach(cell -> referencedFiles.add(cell.name())));
      }
    }
    return JsonTag.TABLE.wrap(
        Value.listOf(
            Stream.concat(Stream.of(file.toString()), referencedFiles.stream())
                .map(name -> FileRef.unstamped(name).toValue())
                .toList()));
  }

  static Stream<Value> rows(Path file, ValueType<?> row) {
    return rows(file, row, loaderOf(row));
  }

  private static Stream<Value> rows(Path file, ValueType<?> row, ClassLoader workflowLoader) {
    List<TableFormat.Column> columns = columnsOf(row);
    try {
      RowValueReader reader =
          new RowValueReader(
              file, columns, TableFormats.of(file, workflowLoader).read(file, columns));
      return StreamSupport.stream(reader, false).onClose(reader::close);
    } catch (IOException e) {
      throw TextFile.unreadable(file, e);
    }
  }

  static void write(Path file, ValueType<?> row, Stream<Value> rows) {
    List<TableFormat.Column> columns = columnsOf(row);
    TableFormat format = TableFormats.of(file, loaderOf(row));
    Path temporaryFile =
        file.resolveSibling(
            ".tmp-"
                + Long.toHexString(ThreadLocalRandom.current().nextLong())
                + "-"
                + file.getFileName());
    try {
      Files.createDirectories(requireNonNull(file.getParent()));
      try {
        format.write(temporaryFile, columns, rows.map(value -> cellsOf(value, columns)).iterator());
        Files.move(temporaryFile, file, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(temporaryFile);
      }
    } catch (IOException e) {
      throw new FlowException("cannot write %s: %s.".formatted(file, e), e);
    }
  }

  private static List<@Nullable String> cellsOf(Value row, List<TableFormat.Column> columns) {
    if (!row.isObject()) {
      throw new FlowException("a row of a table cannot be null. Leave it out.");
    }
    // A relative path would be read back as relative to the table.
    Value plain =
        ValueTransforms.plain(
            ValueTransforms.mapFiles(
                row, file -> FileRef.unstamped(Path.of(file.name()).toAbsolutePath().toString())));
    List<@Nullable String> cells = new ArrayList<>();
    for (Value.Member member : plain.members()) {
      TableFormat.Column column = columns.get(cells.size());
      Value cell = member.value();
      if (cell.equals(Value.NULL) && !column.optional()) {
        throw new FlowException(
            "%s is null in a row of a table. Give it a value, or declare it as an Optional."
                .formatted(column.name()));
      }
      cells.add(
          cell.equals(Value.NULL)
              ? null
              : cell.isText() && !ColumnTypes.isNested(column) ? cell.text() : cell.toString());
    }
    return cells;
  }

  private static List<Value> filesOf(Value table) {
    return table.members().get(0).value().elements();
  }

  private static List<TableFormat.Column> columnsOf(ValueType<?> row) {
    return ((ValueType.RecordOf<?>) row)
        .components().get().stream()
            .map(
                part ->
                    part.type() instanceof ValueType.OptionalOf<?> optional
                        ? new TableFormat.Column(part.name(), optional.content(), true)
                        : new TableFormat.Column(part.name(), part.type(), false))
            .toList();
  }

  /**
   * The workflow's class loader, found through the row's constructor function, which is generated
   * into the workflow.
   */
  private static ClassLoader loaderOf(ValueType<?> row) {
    return ((ValueType.RecordOf<?>) row).constructor().getClass().getClassLoader();
  }
}
