package dev.flow.internal.value;

import static java.util.Objects.requireNonNull;

import dev.flow.spi.ValueType;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Stores Flow's own records, such as a run's plan, as values. Jackson's mapper would do the same at
 * a cost to every command's start.
 *
 * <p>The names of their components, variants and constants are thereby part of the stored format. A
 * record may lose a component, or gain one that has an {@linkplain #absent empty value}. Any other
 * change needs a new format.
 */
public final class RecordSerializer {
  private RecordSerializer() {}

  public static <R extends Record> Value write(Class<R> type, R document) {
    return ValueWriter.UNLIMITED.write(ReflectedTypes.of(type), document);
  }

  public static <R extends Record> R read(Class<R> type, Value value) {
    return type.cast(requireNonNull(ValueReader.readByName(ReflectedTypes.of(type), value)));
  }

  /** What a component is in a record that was stored without it. */
  static Object absent(String name, ValueType<?> type) throws IOException {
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
