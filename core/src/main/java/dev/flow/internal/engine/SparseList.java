package dev.flow.internal.engine;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Values by index, for indices that are mostly set in order. */
final class SparseList<T> {
  private final List<@Nullable T> values = new ArrayList<>();

  @Nullable T get(int index) {
    return index < values.size() ? values.get(index) : null;
  }

  void set(int index, T value) {
    while (values.size() <= index) {
      values.add(null);
    }
    values.set(index, value);
  }
}
