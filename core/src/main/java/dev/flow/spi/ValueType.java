package dev.flow.spi;

import dev.flow.Group;
import dev.flow.Table;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Describes a Java type well enough to store its values and to build them again.
 *
 * @param <T> the type described
 */
// T ties a description to its type, which is how javac checks the generated wiring.
@SuppressWarnings("UnusedTypeParameter")
public sealed interface ValueType<T> {
  /** A type that is stored as a sequence of elements. */
  sealed interface Sequence {
    /** The type of the elements. */
    ValueType<?> element();
  }

  /** A primitive or its box, a string, path, big number, {@code java.time} type or {@code Void}. */
  record Scalar<T>(Class<T> type) implements ValueType<T> {}

  /** An enum. Listing its constants by name keeps its class from loading until a task runs. */
  record EnumOf<T>(List<String> names, Function<String, T> constant) implements ValueType<T> {}

  /** A {@code List}. */
  record ListOf<E>(ValueType<? extends E> element) implements ValueType<List<E>>, Sequence {}

  /** A {@code Set}. */
  record SetOf<E>(ValueType<E> element) implements ValueType<Set<E>>, Sequence {}

  /** An array. */
  record ArrayOf<A>(Class<A> type, ValueType<?> element) implements ValueType<A>, Sequence {}

  /** A {@code Map}. */
  record MapOf<K, V>(ValueType<K> key, ValueType<V> value) implements ValueType<Map<K, V>> {}

  /** An {@code Optional}. */
  record OptionalOf<E>(ValueType<E> content) implements ValueType<Optional<E>> {}

  /** A {@link Table}. */
  record TableOf<R extends Record>(ValueType<R> row) implements ValueType<Table<R>> {}

  /** A record. Its components are supplied late, because they may refer to the record itself. */
  record RecordOf<R>(Supplier<List<Component<R, ?>>> components, Function<Values, R> constructor)
      implements ValueType<R> {}

  /** One component of a record. */
  record Component<R, C>(String name, ValueType<C> type, Function<R, C> accessor) {}

  /** An element that comes from one of several tasks with different types. */
  record OneOf<T>(List<ValueType<? extends T>> sources) implements ValueType<T> {}

  /** A class that Jackson annotations describe. An anonymous subclass captures its full type. */
  abstract non-sealed class Described<T> implements ValueType<T> {
    private static final Supplier<List<com.fasterxml.jackson.databind.Module>> NO_MODULES =
        List::of;

    private final Supplier<List<com.fasterxml.jackson.databind.Module>> modules;

    /** For anonymous subclasses, in a workflow that registers no Jackson module. */
    protected Described() {
      this(NO_MODULES);
    }

    /**
     * For anonymous subclasses. All subclasses in one workflow pass the same supplier, and so share
     * a mapper.
     */
    protected Described(Supplier<List<com.fasterxml.jackson.databind.Module>> modules) {
      this.modules = modules;
    }

    /** The supplier of the Jackson modules that the workflow registers. */
    public final Supplier<List<com.fasterxml.jackson.databind.Module>> modules() {
      return modules;
    }
  }

  /** A {@link Group} of the given key and items. */
  static <K, E> ValueType<Group<K, E>> groupOf(
      ValueType<? extends K> key, ValueType<? extends E> item) {
    @SuppressWarnings("unchecked") // Groups that the wiring makes are only ever read.
    ValueType<K> keys = (ValueType<K>) key;
    ValueType<List<E>> items = new ListOf<>(item);
    return new RecordOf<Group<K, E>>(
        () ->
            List.of(
                new Component<Group<K, E>, K>("key", keys, Group::key),
                new Component<Group<K, E>, List<E>>("items", items, Group::items)),
        values -> group(values.get(0, keys), values.get(1, items)));
  }

  @SuppressWarnings("NullAway") // Records whose component is null form a group with a null key.
  private static <K, E> Group<K, E> group(@Nullable K key, @Nullable List<E> items) {
    return new Group<>(key, items);
  }

  /**
   * The type of an {@code Optional} parameter that the wiring fills with a value, or leaves empty.
   */
  static <E> ValueType<Optional<E>> optionalOf(ValueType<? extends E> content) {
    @SuppressWarnings("unchecked") // What the wiring makes is only ever read.
    ValueType<E> widened = (ValueType<E>) content;
    return new OptionalOf<>(widened);
  }
}
