package dev.flow.internal.table.parquet;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.table.ColumnTypes;
import dev.flow.spi.TableFormat;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.parquet.ParquetRuntimeException;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.convert.GroupRecordConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.RecordReader;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** Reads the rows of an open Parquet file, one row group at a time. */
final class ParquetRows implements TableFormat.Rows {
  private final ParquetFileReader reader;
  private final MessageType whole;
  private final MessageType chosen;
  private final List<Optional<Integer>> positions;
  private @Nullable RecordReader<Group> group;
  private long leftInGroup;
  private long row;

  ParquetRows(Path file, List<TableFormat.Column> columns, ParquetFileReader reader) {
    this.reader = reader;
    this.whole = reader.getFileMetaData().getSchema();
    this.positions =
        ColumnTypes.locate(
            columns, whole.getFields().stream().map(Type::getName).toList(), file.toString());
    // Read at least one column, or the rows could not be counted.
    List<Integer> read = positions.stream().flatMap(Optional::stream).toList();
    this.chosen =
        new MessageType(
            whole.getName(),
            (read.isEmpty() ? List.of(0) : read).stream().map(whole::getType).toList());
    reader.setRequestedSchema(chosen);
  }

  @Override
  public Optional<List<@Nullable String>> next() throws IOException {
    try {
      while (leftInGroup == 0) {
        PageReadStore pages = reader.readNextRowGroup();
        if (pages == null) {
          return Optional.empty();
        }
        leftInGroup = pages.getRowCount();
        group =
            new ColumnIOFactory()
                .getColumnIO(chosen, whole)
                .getRecordReader(pages, new GroupRecordConverter(chosen));
      }
      leftInGroup--;
      row++;
      return Optional.of(cellsOf(requireNonNull(group).read()));
    } catch (ParquetRuntimeException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private List<@Nullable String> cellsOf(Group values) throws IOException {
    List<@Nullable String> cells = new ArrayList<>();
    int field = 0;
    for (Optional<Integer> position : positions) {
      cells.add(position.isPresent() ? ParquetCells.text(values, field++) : null);
    }
    return cells;
  }

  @Override
  public String place(int column) {
    return "row "
        + row
        + positions.get(column).map(position -> ", column " + (position + 1)).orElse("");
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }
}
