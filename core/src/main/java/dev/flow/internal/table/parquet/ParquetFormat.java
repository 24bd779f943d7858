package dev.flow.internal.table.parquet;

import dev.flow.internal.table.ColumnTypes;
import dev.flow.internal.table.ParquetLibrary;
import dev.flow.spi.TableFormat;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.conf.ParquetConfiguration;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.Util;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.apache.parquet.schema.Type;
import org.apache.parquet.schema.Types;
import org.jspecify.annotations.Nullable;

/** Reads and writes Parquet files. Columns that are not asked for are not read. */
public final class ParquetFormat implements TableFormat {
  // The footer's length, followed by the magic bytes PAR1.
  private static final int TRAILER_BYTES = 8;

  // Fails here, rather than in mid-file, if the libraries are missing.
  private final ParquetConfiguration configuration = new PlainParquetConfiguration();

  @Override
  public List<String> extensions() {
    return new ParquetLibrary().extensions();
  }

  @Override
  public Rows read(Path file, List<Column> columns) throws IOException {
    if (Files.size(file) == 0) {
      throw new IOException("it is empty");
    }
    ParquetFileReader reader;
    try {
      reader =
          ParquetFileReader.open(
              new LocalInputFile(file),
              ParquetReadOptions.builder(configuration).usePageChecksumVerification(true).build());
    } catch (RuntimeException e) {
      throw new IOException("it is not Parquet", e);
    }
    try {
      return new ParquetRows(file, columns, reader);
    } catch (RuntimeException e) {
      reader.close();
      throw e;
    }
  }

  @Override
  public void write(Path file, List<Column> columns, Iterator<List<@Nullable String>> rows)
      throws IOException {
    MessageType schema =
        new MessageType("row", columns.stream().<Type>map(ParquetFormat::typeOf).toList());
    try (ParquetWriter<Group> out =
        ExampleParquetWriter.builder(new LocalOutputFile(file))
            .withConf(configuration)
            .withType(schema)
            .withCompressionCodec(CompressionCodecName.SNAPPY)
            .build()) {
      while (rows.hasNext()) {
        List<@Nullable String> cells = rows.next();
        Group row = new SimpleGroup(schema);
        for (int column = 0; column < columns.size(); column++) {
          String text = cells.get(column);
          if (text != null) {
            add(row, column, ColumnTypes.classOf(columns.get(column)), text);
          }
        }
        out.write(row);
      }
    }
    sortFooterEncodings(file);
  }

  /**
   * Sorts each column's encodings in the footer. The library's order differs between JVMs, and
   * equal tables must produce identical files.
   */
  private static void sortFooterEncodings(Path file) throws IOException {
    try (RandomAccessFile parquet = new RandomAccessFile(file.toFile(), "rw")) {
      parquet.seek(parquet.length() - TRAILER_BYTES);
      byte[] footer = new byte[Integer.reverseBytes(parquet.readInt())];
      long start = parquet.length() - TRAILER_BYTES - footer.length;
      parquet.seek(start);
      parquet.readFully(footer);
      FileMetaData metadata = Util.readFileMetaData(new ByteArrayInputStream(footer));
      metadata.getRow_groups().stream()
          .flatMap(group -> group.getColumns().stream())
          .forEach(chunk -> Collections.sort(chunk.getMeta_data().getEncodings()));
      ByteArrayOutputStream sortedFooter = new ByteArrayOutputStream();
      Util.writeFileMetaData(metadata, sortedFooter);
      // Only a footer of the same length can be overwritten in place.
      if (sortedFooter.size() == footer.length) {
        parquet.seek(start);
        parquet.write(sortedFooter.toByteArray());
      }
    }
  }

  /** The Parquet type of a column. Types without an exact Parquet equivalent are stored as text. */
  private static PrimitiveType typeOf(Column column) {
    Class<?> type = ColumnTypes.classOf(column);
    PrimitiveTypeName storage = storageOf(type);
    Types.PrimitiveBuilder<PrimitiveType> field =
        column.optional() ? Types.optional(storage) : Types.required(storage);
    if (type == LocalDate.class) {
      field.as(LogicalTypeAnnotation.dateType());
    } else if (type == Instant.class || type == LocalDateTime.class) {
      field.as(
          LogicalTypeAnnotation.timestampType(
              type == Instant.class, LogicalTypeAnnotation.TimeUnit.NANOS));
    } else if (storage == PrimitiveTypeName.BINARY) {
      field.as(
          ColumnTypes.isNested(column)
              ? LogicalTypeAnnotation.jsonType()
              : LogicalTypeAnnotation.stringType());
    }
    return field.named(column.name());
  }

  private static PrimitiveTypeName storageOf(Class<?> type) {
    return switch (type.getSimpleName()) {
      case "Boolean" -> PrimitiveTypeName.BOOLEAN;
      case "Byte", "Short", "Integer", "LocalDate" -> PrimitiveTypeName.INT32;
      case "Long", "Instant", "LocalDateTime" -> PrimitiveTypeName.INT64;
      case "Float" -> PrimitiveTypeName.FLOAT;
      case "Double" -> PrimitiveTypeName.DOUBLE;
      default -> PrimitiveTypeName.BINARY;
    };
  }

  private static void add(Group row, int column, Class<?> type, String text) throws IOException {
    try {
      switch (storageOf(type)) {
        case BOOLEAN -> row.add(column, Boolean.parseBoolean(text));
        case INT32 ->
            row.add(
                column,
                type == LocalDate.class
                    ? Math.toIntExact(LocalDate.parse(text).toEpochDay())
                    : Integer.parseInt(text));
        case INT64 ->
            row.add(column, type == Long.class ? Long.parseLong(text) : nanosOf(type, text));
        case FLOAT -> row.add(column, Float.parseFloat(text));
        case DOUBLE -> row.add(column, Double.parseDouble(text));
        default -> row.add(column, text);
      }
    } catch (ArithmeticException e) {
      throw new IOException(
          "%s is too far from 1970 for Parquet, whose times end in 1677 and 2262".formatted(text),
          e);
    }
  }

  private static long nanosOf(Class<?> type, String text) {
    Instant moment =
        type == Instant.class
            ? Instant.parse(text)
            : LocalDateTime.parse(text).toInstant(ZoneOffset.UTC);
    return Duration.between(Instant.EPOCH, moment).toNanos();
  }
}
