package dev.flow.internal.value;

import static java.util.Objects.requireNonNull;

/**
 * Stores Flow's own records, such as a run's plan, as values. Their components are thereby part of
 * the stored format. Jackson's mapper would do the same at a cost to every command's start.
 */
public final class Documents {
  private Documents() {}

  public static <R extends Record> Value write(Class<R> type, R document) {
    return ValueWriter.UNLIMITED.write(ReflectedTypes.of(type), document);
  }

  public static <R extends Record> R read(Class<R> type, Value value) {
    return requireNonNull(ValueReader.read(ReflectedTypes.of(type), value));
  }
}
