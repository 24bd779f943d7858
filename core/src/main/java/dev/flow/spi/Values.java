package dev.flow.spi;

import org.jspecify.annotations.Nullable;

/** The arguments of a task or of a record's constructor. */
public interface Values {
  /** The value at a position, which is of the given type; null if null was stored. */
  <T> @Nullable T get(int position, ValueType<T> type);

  /** Like {@link #get}, for code that will neither change the value nor pass it on. */
  default <T> @Nullable T getToRead(int position, ValueType<T> type) {
    return get(position, type);
  }
}
