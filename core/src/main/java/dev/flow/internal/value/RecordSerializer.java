package dev.flow.internal.value;

import static java.util.Objects.requireNonNull;

import dev.flow.spi.ValueType;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Serializes Flow's own records, such as a run's plan, as values. Jackson's mapper could do the
 * same, but would slow the start of every command.
 *
 * <p>The names of components, sealed variants and enum constants are part of the stored format. A
 * record may lose a component, or gain one that has an {@linkplain #missingComponentValue empty
 * value}. A renamed component or variant needs an entry in {@link StoredNames}. Any other change
 * needs a new format.
 */
public final class RecordSerializer {
  private RecordSerializer() {}

  public static <R extends Record> Value write(Class<R> type, R document) {
    return ValueWriter.UNLIMITED.write(ReflectedTypes.of(type), document);
  }

  public static <R extends Record> R read(Class<R> type, Value value) {
    return type.cast(requireNonNull(ValueReader.readByName(ReflectedTypes.of(type), value)));
  }

  /** The value of a component that the stored record lacks. */
  static Object missingComponentValue(String name, ValueType<?> type) throws IOException {
    if (type instanceof ValueType.OptionalOf) {
      return Optional.empty();
    } else if (type instanceof ValueType.ListOf) {
      return List.of();
    } else if (type instanceof ValueType.MapOf) {
      return Map.of();
    } else if (type instanceof ValueType.Scalar<?> scalar && scalar.type().isPrimitive()) {
      return java.lang.reflect.Array.get(java.lang.reflect.Array.newInstance(scalar.type(), 1), 0);
    }
    throw new IOException("it has no " + name);
  }
}
