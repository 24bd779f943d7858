package dev.flow.internal.value;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import dev.flow.Table;
import dev.flow.spi.ValueType;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Serializes objects as values, within limits on size and nesting. */
public final class ValueWriter {
  /** A writer for Flow's own records, to which the user's limits do not apply. */
  public static final ValueWriter UNLIMITED = new ValueWriter(Integer.MAX_VALUE, Integer.MAX_VALUE);

  private final JsonFactory factory;
  private final long maxBytes;

  /** Thrown when a value exceeds the size or nesting limit. */
  public static final class LimitExceededException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final boolean tooDeep;

    private LimitExceededException(boolean tooDeep) {
      super(tooDeep ? "nested too deeply" : "too large");
      this.tooDeep = tooDeep;
    }

    public boolean isTooDeep() {
      return tooDeep;
    }
  }

  public ValueWriter(long maxBytes, int maxDepth) {
    this.factory = JsonStreams.factory(maxDepth);
    this.maxBytes = maxBytes;
  }

  public <T> Value write(ValueType<T> type, @Nullable T value) {
    // Creating a generator costs many times more than writing a number.
    if (type instanceof ValueType.Scalar<?> scalar
        && value != null
        && ScalarTypes.isUnquoted(scalar.type(), value)) {
      Value unquoted = Value.ofJson(value.toString());
      if (unquoted.size() > maxBytes) {
        throw new LimitExceededException(false);
      }
      return unquoted;
    }
    ByteArrayOutputStream bytes =
        new ByteArrayOutputStream() {
          @Override
          public synchronized void write(byte[] chunk, int offset, int length) {
            if (size() + (long) length > maxBytes) {
              throw new LimitExceededException(false);
            }
            super.write(chunk, offset, length);
          }
        };
    try (JsonGenerator out = factory.createGenerator(bytes)) {
      write(type, value, out);
    } catch (StreamConstraintsException e) {
      throw new LimitExceededException(true);
    } catch (IOException e) {
      throw new UncheckedIOException("the result cannot be stored: " + e.getMessage(), e);
    }
    return Value.ofBytes(bytes.toByteArray());
  }

  private static void write(ValueType<?> type, @Nullable Object value, JsonGenerator out)
      throws IOException {
    if (value == null) {
      out.writeNull();
    } else if (type instanceof ValueType.Scalar<?> scalar) {
      if (value instanceof Path path) {
        writePath(path.toString(), out);
      } else {
        ScalarTypes.write(scalar.type(), value, out);
      }
    } else if (type instanceof ValueType.EnumOf) {
      out.writeString(((Enum<?>) value).name());
    } else if (type instanceof ValueType.RecordOf<?> record) {
      writeRecord(record, value, out);
    } else if (type instanceof ValueType.ListOf<?> list) {
      out.writeStartArray();
      writeAll(list.element(), (List<?>) value, out);
      out.writeEndArray();
    } else if (type instanceof ValueType.SetOf<?> set) {
      JsonTag.SET.open(out);
      writeAll(set.element(), (Set<?>) value, out);
      JsonTag.close(out);
    } else if (type instanceof ValueType.MapOf<?, ?> map) {
      writeMap(map, (Map<?, ?>) value, out);
    } else if (type instanceof ValueType.ArrayOf<?> array) {
      writeArray(array, value, out);
    } else if (type instanceof ValueType.OptionalOf<?> optional) {
      write(optional.content(), ((Optional<?>) value).orElse(null), out);
    } else if (type instanceof ValueType.TableOf<?> table) {
      boolean checked = value instanceof TableFile<?> known && known.validated();
      out.writeRawValue(
          TableValues.valueOf(((Table<?>) value).file().toAbsolutePath(), table.row(), !checked)
              .toString());
    } else if (type instanceof ValueType.Described<?> described) {
      JacksonValues.write(described, value, out);
    } else {
      throw new AssertionError("only the wiring makes a " + type);
    }
  }

  static void writePath(String name, JsonGenerator out) throws IOException {
    JsonTag.PATH.open(out);
    out.writeString(name);
    JsonTag.close(out);
  }

  private static void writeAll(ValueType<?> type, Collection<?> values, JsonGenerator out)
      throws IOException {
    for (Object value : values) {
      write(type, value, out);
    }
  }

  private static <R> void writeRecord(ValueType.RecordOf<R> type, Object value, JsonGenerator out)
      throws IOException {
    @SuppressWarnings("unchecked") // The value was declared with the type that this describes.
    R record = (R) value;
    out.writeStartObject();
    for (ValueType.Component<R, ?> component : type.components().get()) {
      out.writeFieldName(component.name());
      write(component.type(), component.accessor().apply(record), out);
    }
    out.writeEndObject();
  }

  private static void writeMap(ValueType.MapOf<?, ?> type, Map<?, ?> map, JsonGenerator out)
      throws IOException {
    JsonTag.MAP.open(out);
    for (Map.Entry<?, ?> entry : map.entrySet()) {
      out.writeStartArray();
      write(type.key(), entry.getKey(), out);
      write(type.value(), entry.getValue(), out);
      out.writeEndArray();
    }
    JsonTag.close(out);
  }

  private static void writeArray(ValueType.ArrayOf<?> type, Object array, JsonGenerator out)
      throws IOException {
    if (array instanceof byte[] bytes) {
      out.writeBinary(bytes);
      return;
    }
    out.writeStartArray();
    for (int i = 0; i < java.lang.reflect.Array.getLength(array); i++) {
      write(type.element(), java.lang.reflect.Array.get(array, i), out);
    }
    out.writeEndArray();
  }
}
