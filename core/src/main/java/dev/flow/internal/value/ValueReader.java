package dev.flow.internal.value;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.flow.Table;
import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Deserializes values into objects. Collections are mutable, and keep their written order. */
public final class ValueReader {
  private static final ValueReader EXACT = new ValueReader(false);
  private static final ValueReader BY_NAME = new ValueReader(true);

  private final boolean byName;

  private ValueReader(boolean byName) {
    this.byName = byName;
  }

  @SuppressWarnings("unchecked") // Each branch below builds the type that its description names.
  public static <T> @Nullable T read(ValueType<T> type, Value value) {
    // Creating a parser costs many times more than reading a number.
    if (type instanceof ValueType.Scalar<?> scalar
        && value.isNumber()
        && ScalarTypes.isUnquoted(scalar.type())) {
      return (T) ScalarTypes.kind(scalar.type()).parser().apply(value.toString());
    }
    return (T)
        JsonStreams.read(value, in -> Optional.ofNullable(EXACT.read(type, in))).orElse(null);
  }

  /**
   * Matches components by name, for {@link RecordSerializer}, whose records may have gained or lost
   * components since they were stored.
   */
  static @Nullable Object readByName(ValueType<?> type, Value value) {
    return JsonStreams.read(value, in -> Optional.ofNullable(BY_NAME.read(type, in))).orElse(null);
  }

  /** Reads from the current token up to the value's last one. */
  private @Nullable Object read(ValueType<?> type, JsonParser in) throws IOException {
    if (type instanceof ValueType.OptionalOf<?> optional) {
      return Optional.ofNullable(read(optional.content(), in));
    } else if (in.currentToken() == JsonToken.VALUE_NULL) {
      return null;
    } else if (type instanceof ValueType.Scalar<?> scalar) {
      return scalar.type() == Path.class
          ? readPath(in)
          : ScalarTypes.kind(scalar.type()).parser().apply(in.getText());
    } else if (type instanceof ValueType.EnumOf<?> constants) {
      return constants.constant().apply(in.getText());
    } else if (type instanceof ValueType.RecordOf<?> record) {
      return readRecord(record, in);
    } else if (type instanceof ValueType.ListOf<?> list) {
      return readList(list.element(), in);
    } else if (type instanceof ValueType.SetOf<?> set) {
      JsonTag.enter(in);
      Set<@Nullable Object> elements = new LinkedHashSet<>(readList(set.element(), in));
      JsonTag.leave(in);
      return elements;
    } else if (type instanceof ValueType.MapOf<?, ?> map) {
      return readMap(map, in);
    } else if (type instanceof ValueType.ArrayOf<?> array) {
      return readArray(array, in);
    } else if (type instanceof ValueType.TableOf<?> table) {
      return readTable(table, in);
    } else if (type instanceof ValueType.OneOf<?> oneOf) {
      return readOneOf(oneOf, in);
    } else if (type instanceof ValueType.Described<?> described) {
      return JacksonValues.read(described, in);
    }
    throw new AssertionError(type);
  }

  private @Nullable Object next(ValueType<?> type, JsonParser in) throws IOException {
    in.nextToken();
    return read(type, in);
  }

  private static Path readPath(JsonParser in) throws IOException {
    JsonTag.enter(in);
    Path path = Path.of(in.nextTextValue());
    while (in.nextToken() != JsonToken.END_ARRAY) {
      in.skipChildren();
    }
    JsonTag.leave(in);
    return path;
  }

  private static <R extends Record> Table<R> readTable(ValueType.TableOf<R> type, JsonParser in)
      throws IOException {
    JsonTag.enter(in);
    in.nextToken();
    Path file = readPath(in);
    while (in.nextToken() != JsonToken.END_ARRAY) {
      in.skipChildren();
    }
    JsonTag.leave(in);
    return new TableFile<>(file, type.row(), true);
  }

  private List<@Nullable Object> readList(ValueType<?> element, JsonParser in) throws IOException {
    List<@Nullable Object> list = new ArrayList<>();
    while (in.nextToken() != JsonToken.END_ARRAY) {
      list.add(read(element, in));
    }
    return list;
  }

  private Object readMap(ValueType.MapOf<?, ?> type, JsonParser in) throws IOException {
    Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
    JsonTag.enter(in);
    while (in.nextToken() != JsonToken.END_ARRAY) {
      map.put(next(type.key(), in), next(type.value(), in));
      in.nextToken();
    }
    JsonTag.leave(in);
    return map;
  }

  private Object readArray(ValueType.ArrayOf<?> type, JsonParser in) throws IOException {
    if (in.currentToken() == JsonToken.VALUE_STRING) {
      return in.getBinaryValue();
    }
    List<@Nullable Object> elements = readList(type.element(), in);
    Object array =
        java.lang.reflect.Array.newInstance(type.type().getComponentType(), elements.size());
    for (int i = 0; i < elements.size(); i++) {
      java.lang.reflect.Array.set(array, i, elements.get(i));
    }
    return array;
  }

  private @Nullable Object readOneOf(ValueType.OneOf<?> type, JsonParser in) throws IOException {
    JsonTag.enter(in);
    in.nextToken();
    Object element = next(type.sources().get(in.getIntValue()), in);
    in.nextToken();
    JsonTag.leave(in);
    return element;
  }

  private <R> R readRecord(ValueType.RecordOf<R> type, JsonParser in) throws IOException {
    List<@Nullable Object> fields = byName ? fieldsByName(type, in) : fieldsInOrder(type, in);
    return type.constructor()
        .apply(
            new Values() {
              @Override
              @SuppressWarnings("unchecked") // It was read as the component's type just above.
              public <T> @Nullable T get(int position, ValueType<T> component) {
                return (T) fields.get(position);
              }
            });
  }

  private <R> List<@Nullable Object> fieldsInOrder(ValueType.RecordOf<R> type, JsonParser in)
      throws IOException {
    List<@Nullable Object> fields = new ArrayList<>();
    for (ValueType.Component<R, ?> component : type.components().get()) {
      if (!component.name().equals(in.nextFieldName())) {
        throw new IOException("the stored record has no component " + component.name());
      }
      fields.add(next(component.type(), in));
    }
    if (in.nextToken() != JsonToken.END_OBJECT) {
      throw new IOException("the stored record has an unknown component " + in.currentName());
    }
    return fields;
  }

  private <R> List<@Nullable Object> fieldsByName(ValueType.RecordOf<R> type, JsonParser in)
      throws IOException {
    Map<String, ValueType<?>> types = new LinkedHashMap<>();
    for (ValueType.Component<R, ?> component : type.components().get()) {
      types.put(component.name(), component.type());
    }
    Map<String, @Nullable Object> stored = new HashMap<>();
    for (String name = in.nextFieldName(); name != null; name = in.nextFieldName()) {
      ValueType<?> known = types.get(name);
      in.nextToken();
      if (known == null) {
        in.skipChildren();
      } else {
        stored.put(name, read(known, in));
      }
    }
    List<@Nullable Object> fields = new ArrayList<>();
    for (Map.Entry<String, ValueType<?>> component : types.entrySet()) {
      Object value = stored.get(component.getKey());
      fields.add(
          value == null
              ? RecordSerializer.missingComponentValue(component.getKey(), component.getValue())
              : value);
    }
    return fields;
  }
}
