package dev.flow.internal.worker;

import static java.util.Objects.requireNonNull;

import dev.flow.Context;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** What tasks keep for the life of a worker. */
final class Once {
  private final Map<Object, Cell> cells = new ConcurrentHashMap<>();

  <T, E extends Exception> T get(Object key, Context.Loader<T, E> loader) throws E {
    // Loading happens outside the map's lock, so a loader may ask for other keys.
    @SuppressWarnings(
        "unchecked") // A caller that uses one key for two types fails at its own cast.
    T value = (T) cells.computeIfAbsent(key, first -> new Cell()).get(key, loader);
    return value;
  }

  private static final class Cell {
    private @Nullable Object value;

    synchronized <E extends Exception> Object get(Object key, Context.Loader<?, E> loader)
        throws E {
      if (value == null) {
        value = requireNonNull(loader.load(), () -> "the loader for " + key + " returned null");
      }
      return value;
    }
  }
}
