package dev.flow.internal.table;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.flow.FlowException;
import dev.flow.internal.text.LenientJson;
import dev.flow.spi.TableFormat;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads and writes tables with one JSON object on each line. */
final class JsonLinesFormat implements TableFormat {
  private static final Pattern UNQUOTED_LITERAL = Pattern.compile("true|false|-?\\d.*");

  @Override
  public List<String> extensions() {
    return Compression.withCompressed("jsonl", "ndjson");
  }

  @Override
  public Rows read(Path file, List<Column> columns) throws IOException {
    return new JsonLineRows(file, columns, LenientJson.parser(Compression.reader(file)));
  }

  @Override
  public void write(Path file, List<Column> columns, Iterator<List<@Nullable String>> rows)
      throws IOException {
    try (JsonGenerator out = LenientJson.generator(Compression.writer(file))) {
      while (rows.hasNext()) {
        Iterator<@Nullable String> cells = rows.next().iterator();
        out.writeStartObject();
        for (Column column : columns) {
          String text = cells.next();
          out.writeFieldName(column.name());
          if (text != null && isJson(column, text)) {
            out.writeRawValue(text);
          } else {
            out.writeString(text);
          }
        }
        out.writeEndObject();
        out.writeRaw('\n');
      }
    }
  }

  private static boolean isJson(Column column, String text) {
    return ColumnTypes.isNested(column)
        || ((ColumnTypes.isNumber(column) || ColumnTypes.classOf(column) == Boolean.class)
            && UNQUOTED_LITERAL.matcher(text).matches());
  }

  private static final class JsonLineRows implements Rows {
    private final Path file;
    private final List<Column> columns;
    private final JsonParser in;
    private List<String> lastNames = List.of("");
    private List<Optional<Integer>> positions = List.of();
    private int line;

    JsonLineRows(Path file, List<Column> columns, JsonParser in) {
      this.file = file;
      this.columns = columns;
      this.in = in;
    }

    @Override
    public Optional<List<@Nullable String>> next() throws IOException {
      try {
        return in.nextToken() == null ? Optional.empty() : Optional.of(row());
      } catch (JsonProcessingException e) {
        throw LenientJson.malformed(file, e);
      }
    }

    private List<@Nullable String> row() throws IOException {
      line = in.currentTokenLocation().getLineNr();
      if (!in.isExpectedStartObjectToken()) {
        throw new FlowException(
            "%s: line %d is not an object. Write one {...} on each line.".formatted(file, line));
      }
      List<String> names = new ArrayList<>();
      List<@Nullable String> texts = new ArrayList<>();
      while (in.nextToken() != JsonToken.END_OBJECT) {
        names.add(in.currentName());
        JsonToken token = in.nextToken();
        texts.add(
            token == JsonToken.VALUE_NULL
                ? null
                : token.isScalarValue() ? in.getText() : LenientJson.compact(in));
      }
      if (!names.equals(lastNames) || positions.isEmpty()) {
        positions = ColumnTypes.locate(columns, names, file + ": " + place(0));
        lastNames = names;
      }
      List<@Nullable String> cells = new ArrayList<>();
      positions.forEach(position -> cells.add(position.map(texts::get).orElse(null)));
      return cells;
    }

    @Override
    public String place(int column) {
      return "line " + line;
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }
}
