package dev.flow.internal.value.copy;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Makes the {@link ValueCopier} for each kind of type. */
final class ValueCopierFactory {
  private ValueCopierFactory() {}

  static ValueCopier of(ValueType<?> type, Value value) {
    if (isImmutableLeaf(type) || value.equals(Value.NULL)) {
      return ValueCopier.uncopied(type, value);
    } else if (type instanceof ValueType.OptionalOf<?> optional) {
      ValueCopier content = of(optional.content(), value);
      return constantIfPartsAre(List.of(content), () -> Optional.ofNullable(content.copy()));
    } else if (type instanceof ValueType.RecordOf<?> record) {
      return ofRecord(record, value).orElseGet(() -> readEachTime(type, value));
    } else if (type instanceof ValueType.ListOf<?> list) {
      return ofList(list, value);
    } else if (type instanceof ValueType.ArrayOf<?> array) {
      return ofArray(array, value);
    } else if (type instanceof ValueType.SetOf<?> set) {
      return immutableElements(set.element(), contentOf(value))
          .<Set<@Nullable Object>>map(LinkedHashSet::new)
          .<ValueCopier>map(elements -> () -> new LazyCopySet(elements))
          .orElseGet(() -> readEachTime(type, value));
    } else if (type instanceof ValueType.MapOf<?, ?> map) {
      return ofMap(map, value).orElseGet(() -> readEachTime(type, value));
    }
    return readEachTime(type, value);
  }

  private static boolean isImmutableLeaf(ValueType<?> type) {
    return type instanceof ValueType.Scalar
        || type instanceof ValueType.EnumOf
        || type instanceof ValueType.TableOf;
  }

  private static ValueCopier readEachTime(ValueType<?> type, Value value) {
    return () -> ValueReader.read(type, value);
  }

  /** Returns {@code whole}, or builds its value just once if all of its parts are constants. */
  private static ValueCopier constantIfPartsAre(List<ValueCopier> parts, ValueCopier whole) {
    return parts.stream().allMatch(ValueCopier.Constant.class::isInstance)
        ? new ValueCopier.Constant(whole.copy())
        : whole;
  }

  /** Empty if the stored components do not match the record's; {@link ValueReader} reports that. */
  private static <R> Optional<ValueCopier> ofRecord(ValueType.RecordOf<R> type, Value value) {
    List<ValueType.Component<R, ?>> components = type.components().get();
    List<Value.Member> members = value.members();
    if (!members.stream()
        .map(member -> member.name().text())
        .toList()
        .equals(components.stream().map(ValueType.Component::name).toList())) {
      return Optional.empty();
    }
    List<ValueCopier> parts =
        IntStream.range(0, members.size())
            .mapToObj(i -> of(components.get(i).type(), members.get(i).value()))
            .toList();
    Values copies =
        new Values() {
          @Override
          @SuppressWarnings("unchecked") // It was made from the component's type just above.
          public <T> @Nullable T get(int position, ValueType<T> component) {
            return (T) parts.get(position).copy();
          }
        };
    return Optional.of(constantIfPartsAre(parts, () -> type.constructor().apply(copies)));
  }

  private static ValueCopier ofList(ValueType.ListOf<?> type, Value value) {
    if (isImmutableLeaf(type.element())) {
      List<?> leaves = requireNonNull(ValueReader.read(type, value));
      return () -> new LazyCopyList(leaves.size(), leaves::get);
    }
    List<ValueCopier> elements = lazyCopiers(type.element(), value.elements());
    return () -> {
      ElementCopyCache copyCache = new ElementCopyCache();
      return new LazyCopyList(elements.size(), index -> copyCache.copyOf(elements.get(index)));
    };
  }

  private static ValueCopier ofArray(ValueType.ArrayOf<?> type, Value value) {
    Class<?> component = type.type().getComponentType();
    if (isImmutableLeaf(type.element())) {
      Object leaves = requireNonNull(ValueReader.read(type, value));
      int length = java.lang.reflect.Array.getLength(leaves);
      return () -> {
        Object copy = java.lang.reflect.Array.newInstance(component, length);
        System.arraycopy(leaves, 0, copy, 0, length);
        return copy;
      };
    }
    List<ValueCopier> elements = lazyCopiers(type.element(), value.elements());
    return () -> {
      @Nullable Object[] copy =
          (Object[]) java.lang.reflect.Array.newInstance(component, elements.size());
      Arrays.setAll(copy, index -> elements.get(index).copy());
      return copy;
    };
  }

  private static Optional<ValueCopier> ofMap(ValueType.MapOf<?, ?> type, Value value) {
    if (isImmutableLeaf(type.key()) && isImmutableLeaf(type.value())) {
      Map<?, ?> leaves = requireNonNull(ValueReader.read(type, value));
      return Optional.of(() -> new LazyCopyMap<>(leaves, leaf -> leaf));
    }
    List<List<Value>> pairs = contentOf(value).elements().stream().map(Value::elements).toList();
    List<ValueCopier> values =
        lazyCopiers(type.value(), pairs.stream().map(pair -> pair.get(1)).toList());
    return immutableElements(
            type.key(), Value.listOf(pairs.stream().map(pair -> pair.get(0)).toList()))
        .map(
            keys -> {
              Map<@Nullable Object, Integer> positions = new LinkedHashMap<>();
              for (int position = 0; position < keys.size(); position++) {
                positions.put(keys.get(position), position);
              }
              return () -> {
                ElementCopyCache copyCache = new ElementCopyCache();
                return new LazyCopyMap<>(
                    positions, position -> copyCache.copyOf(values.get(position)));
              };
            });
  }

  private static Value contentOf(Value tagged) {
    return tagged.members().get(0).value();
  }

  /** The elements of a list as objects; empty if any element is mutable. */
  private static Optional<List<@Nullable Object>> immutableElements(ValueType<?> type, Value list) {
    if (isImmutableLeaf(type)) {
      return Optional.of(
          new ArrayList<>(requireNonNull(ValueReader.read(new ValueType.ListOf<>(type), list))));
    }
    List<@Nullable Object> constants = new ArrayList<>();
    for (Value value : list.elements()) {
      if (!(of(type, value) instanceof ValueCopier.Constant constant)) {
        return Optional.empty();
      }
      constants.add(constant.copy());
    }
    return Optional.of(constants);
  }

  /** A copier for each value, created on first access. */
  private static List<ValueCopier> lazyCopiers(ValueType<?> type, List<Value> values) {
    AtomicReferenceArray<@Nullable ValueCopier> copiers = new AtomicReferenceArray<>(values.size());
    return new AbstractList<>() {
      @Override
      public ValueCopier get(int index) {
        if (copiers.get(index) == null) {
          copiers.compareAndSet(index, null, of(type, values.get(index)));
        }
        return requireNonNull(copiers.get(index));
      }

      @Override
      public int size() {
        return values.size();
      }
    };
  }

  /** Caches the element copies of one collection, so that repeated reads return the same object. */
  private static final class ElementCopyCache {
    private final Map<ValueCopier, @Nullable Object> copies =
        Collections.synchronizedMap(new IdentityHashMap<>());

    @Nullable Object copyOf(ValueCopier element) {
      return element instanceof ValueCopier.Constant
          ? element.copy()
          : copies.computeIfAbsent(element, ValueCopier::copy);
    }
  }
}
