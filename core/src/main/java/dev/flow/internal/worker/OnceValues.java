package dev.flow.internal.worker;

import static java.util.Objects.requireNonNull;

import dev.flow.Context;
import java.io.Flushable;
import java.io.IOException;
import java.util.Deque;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Holds the objects that tasks load with {@code ctx.once}, for the life of the worker. */
final class OnceValues {
  private final Map<Object, LazyValue> lazyValues = new ConcurrentHashMap<>();
  private final Deque<Object> loaded = new ConcurrentLinkedDeque<>();
  private final Deque<Flushable> flushables = new ConcurrentLinkedDeque<>();

  <T, E extends Exception> T get(Object key, Context.Loader<T, E> loader) throws E {
    // Loading happens outside the map's lock, so a loader may ask for other keys.
    @SuppressWarnings(
        "unchecked") // A caller that uses one key for two types fails at its own cast.
    T value = (T) lazyValues.computeIfAbsent(key, first -> new LazyValue()).get(key, loader);
    return value;
  }

  /**
   * Flushes the objects that are {@link Flushable}, so that a finished call loses no output if its
   * worker is killed later.
   */
  void flushAll() throws IOException {
    for (Flushable flushable : flushables) {
      try {
        flushable.flush();
      } catch (IOException | IllegalStateException e) {
        // A task may have closed the stream. Each stream class reports that differently.
        if (!e.toString().toLowerCase(Locale.ROOT).contains("closed")) {
          throw e;
        }
      }
    }
  }

  /**
   * Closes the objects that are {@link AutoCloseable}, newest first, since a newer object may
   * depend on an older one.
   */
  void closeAll(Consumer<String> warnings) {
    for (Object each : loaded) {
      try {
        if (each instanceof AutoCloseable closeable) {
          closeable.close();
        }
      } catch (Exception e) {
        warnings.accept(
            "a %s that ctx.once kept could not be closed, so its output may be incomplete: %s"
                .formatted(each.getClass().getName(), e));
      }
    }
  }

  private final class LazyValue {
    private @Nullable Object value;

    synchronized <E extends Exception> Object get(Object key, Context.Loader<?, E> loader)
        throws E {
      if (value == null) {
        value = requireNonNull(loader.load(), () -> "the loader for " + key + " returned null");
        loaded.addFirst(value);
        if (value instanceof Flushable flushable) {
          flushables.addFirst(flushable);
        }
      }
      return value;
    }
  }
}
