package dev.flow.internal.value.copy;

import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * A value that is read once, and from which many calls each get a copy of their own, so that none
 * sees what another did to it. What cannot change is shared, and a collection is copied only as far
 * as it is used.
 */
@FunctionalInterface
public interface ValueCopier {
  @Nullable Object copy();

  /** Nothing can change it, so it is its own copy. */
  record Constant(@Nullable Object copy) implements ValueCopier {}

  static ValueCopier of(ValueType<?> type, Value value) {
    return ValueCopierFactory.of(type, value);
  }

  /** For calls that are known to leave the value alone. */
  static ValueCopier uncopied(ValueType<?> type, Value value) {
    return new Constant(ValueReader.read(type, value));
  }
}
