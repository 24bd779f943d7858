package dev.flow.internal.text;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Converts between JSON objects and plain maps, for the fields of log entries and events. */
public final class JsonObjects {
  private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?(E[-+]?\\d+)?");

  /** A value that is already JSON, and is written verbatim. */
  public record Raw(String json) {}

  private JsonObjects() {}

  /**
   * Writes JSON. Maps, collections, numbers, booleans and null keep their type, and any other
   * object becomes a string.
   */
  public static String toJson(Object value) {
    return toJson(value, UnaryOperator.identity());
  }

  /** Writes JSON, applying a function to every string value. */
  public static String toJson(Object value, UnaryOperator<String> change) {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = LenientJson.generator(text)) {
      write(out, value, change);
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "it cannot be written as JSON: " + LenientJson.errorMessage(e), e);
    }
    return text.toString();
  }

  private static void write(JsonGenerator out, @Nullable Object value, UnaryOperator<String> change)
      throws IOException {
    if (value instanceof Map<?, ?> members) {
      out.writeStartObject();
      for (Map.Entry<?, ?> member : members.entrySet()) {
        out.writeFieldName(String.valueOf(member.getKey()));
        write(out, member.getValue(), change);
      }
      out.writeEndObject();
    } else if (value instanceof Collection<?> elements) {
      out.writeStartArray();
      for (Object element : elements) {
        write(out, element, change);
      }
      out.writeEndArray();
    } else if (value instanceof Raw raw) {
      out.writeRawValue(raw.json());
    } else if (value instanceof Optional<?> optional) {
      write(out, optional.orElse(null), change);
    } else if (value == null
        || value instanceof Boolean
        || (value instanceof Number && NUMBER.matcher(value.toString()).matches())) {
      out.writeRawValue(String.valueOf(value));
    } else {
      out.writeString(change.apply(value.toString()));
    }
  }

  /**
   * Parses a JSON object into maps, lists, strings, {@link BigDecimal}s and booleans. Null members
   * are omitted.
   *
   * @throws IllegalArgumentException if the text is not a JSON object
   */
  public static Map<String, Object> parseObject(String json) {
    try (JsonParser in = LenientJson.parser(new StringReader(json))) {
      if (in.nextToken() != JsonToken.START_OBJECT) {
        throw new IllegalArgumentException("it is not a JSON object");
      }
      return parseObject(in);
    } catch (IOException e) {
      throw new IllegalArgumentException("it is not valid JSON: " + LenientJson.errorMessage(e), e);
    }
  }

  private static Map<String, Object> parseObject(JsonParser in) throws IOException {
    Map<String, Object> members = new LinkedHashMap<>();
    for (String name = in.nextFieldName(); name != null; name = in.nextFieldName()) {
      if (in.nextToken() != JsonToken.VALUE_NULL) {
        members.put(name, requireNonNull(value(in)));
      }
    }
    return Collections.unmodifiableMap(members);
  }

  private static @Nullable Object value(JsonParser in) throws IOException {
    JsonToken token = in.currentToken();
    if (token == JsonToken.START_ARRAY) {
      List<@Nullable Object> elements = new ArrayList<>();
      while (in.nextToken() != JsonToken.END_ARRAY) {
        elements.add(value(in));
      }
      return Collections.unmodifiableList(elements);
    }
    return switch (token) {
      case START_OBJECT -> parseObject(in);
      case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> in.getDecimalValue();
      case VALUE_TRUE, VALUE_FALSE -> in.getBooleanValue();
      case VALUE_NULL -> null;
      default -> in.getText();
    };
  }
}
