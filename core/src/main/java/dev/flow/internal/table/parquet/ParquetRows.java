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
  private final MessageType fileSchema;
  private final MessageType requestedSchema;
  private final List<Optional<Integer>> positions;
  private @Nullable RecordReader<Group> groupReader;
  private long leftInGroup;
  private long rowNumber;

  ParquetRows(Path file, List<TableFormat.Column> columns, ParquetFileReader reader) {
    this.reader = reader;
    this.fileSchema = reader.getFileMetaData().getSchema();
    this.positions =
        ColumnTypes.locate(
            columns, fileSchema.getFields().stream().map(Type::getName).toList(), file.toString());
    // Read at least one column, or the rows could not be counted.
    List<Integer> read = positions.stream().flatMap(Optional::stream).toList();
    this.requestedSchema =
        new MessageType(
            fileSchema.getName(),
            (read.isEmpty() ? List.of(0) : read).stream().map(fileSchema::getType).toList());
    reader.setRequestedSchema(requestedSchema);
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
        groupReader =
            new ColumnIOFactory()
                .getColumnIO(requestedSchema, fileSchema)
                .getRecordReader(pages, new GroupRecordConverter(requestedSchema));
      }
      leftInGroup--;
      rowNumber++;
      return Optional.of(cellsOf(requireNonNull(groupReader).read()));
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
        + rowNumber
        + positions.get(column).map(position -> ", column " + (position + 1)).orElse("");
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }
}
