package dev.flow.internal.value.copy;

import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * Deserializes a value once and gives each call its own copy, so that no call sees another's
 * changes. Immutable parts are shared, and collections are copied lazily.
 *
 * <p>For example, 1,000 calls of an array share the {@code List<String>} argument {@code
 * ["a","b"]}. The worker parses it once, and each {@link #copy} returns a new view of the parsed
 * list. A call that only reads copies nothing. A call that adds {@code "c"} first gets a private
 * list, so the next call still sees two elements.
 */
@FunctionalInterface
public interface ValueCopier {
  @Nullable Object copy();

  /** The copier of a value that is never modified, which returns the same object every time. */
  record Constant(@Nullable Object copy) implements ValueCopier {}

  static ValueCopier of(ValueType<?> type, Value value) {
    return ValueCopierFactory.of(type, value);
  }

  /** A copier that shares one object, for calls that are known not to modify it. */
  static ValueCopier uncopied(ValueType<?> type, Value value) {
    return new Constant(ValueReader.read(type, value));
  }
}
