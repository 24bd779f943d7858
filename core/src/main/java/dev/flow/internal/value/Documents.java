package dev.flow.internal.value;

import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.lang.reflect.Constructor;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Stores Flow's own records, such as a run's plan, as values. Their components are thereby part of
 * the stored format. Jackson's mapper would do the same at a cost to every command's start.
 */
public final class Documents {
  private static final ClassValue<ValueType<?>> TYPES =
      new ClassValue<>() {
        @Override
        protected ValueType<?> computeValue(Class<?> type) {
          return describe(type);
        }
      };

  private Documents() {}

  public static <R extends Record> Value write(Class<R> type, R document) {
    return ValueWriter.UNLIMITED.write(typeOf(type), document);
  }

  public static <R extends Record> R read(Class<R> type, Value value) {
    return Objects.requireNonNull(ValueReader.read(typeOf(type), value));
  }

  @SuppressWarnings("unchecked") // Each class is mapped to its own description.
  static <T> ValueType<T> typeOf(Class<T> type) {
    return (ValueType<T>) TYPES.get(type);
  }

  private static ValueType<?> typeOf(Type type) {
    if (!(type instanceof ParameterizedType generic)) {
      return TYPES.get((Class<?>) type);
    }
    Type[] arguments = generic.getActualTypeArguments();
    if (generic.getRawType() == Map.class) {
      return new ValueType.MapOf<>(typeOf(arguments[0]), typeOf(arguments[1]));
    } else if (generic.getRawType() == Optional.class) {
      return new ValueType.OptionalOf<>(typeOf(arguments[0]));
    }
    return new ValueType.ListOf<>(typeOf(arguments[0]));
  }

  private static ValueType<?> describe(Class<?> type) {
    if (type.isRecord()) {
      return describeRecord(type);
    } else if (type.isEnum()) {
      List<?> constants = List.of(type.getEnumConstants());
      List<String> names = constants.stream().map(constant -> ((Enum<?>) constant).name()).toList();
      return new ValueType.EnumOf<>(names, name -> constants.get(names.indexOf(name)));
    } else if (type.isSealed() && type.isInterface()) {
      return describeVariants(type);
    }
    return new ValueType.Scalar<>(type);
  }

  private static ValueType<Object> describeRecord(Class<?> type) {
    RecordComponent[] declared = type.getRecordComponents();
    List<ValueType.Component<Object, ?>> components = new ArrayList<>();
    for (RecordComponent component : declared) {
      components.add(
          component(
              component.getName(),
              typeOf(component.getGenericType()),
              record -> reflect(() -> component.getAccessor().invoke(record))));
    }
    Class<?>[] signature =
        Stream.of(declared).map(RecordComponent::getType).toArray(Class<?>[]::new);
    Constructor<?> constructor = (Constructor<?>) reflect(() -> type.getConstructor(signature));
    return new ValueType.RecordOf<>(
        () -> components,
        values -> reflect(() -> constructor.newInstance(all(values, components).toArray())));
  }

  /** A sealed interface is a record with one optional component per variant, by its name. */
  private static ValueType<Object> describeVariants(Class<?> type) {
    List<ValueType.Component<Object, ?>> components = new ArrayList<>();
    for (Class<?> variant : type.getPermittedSubclasses()) {
      components.add(
          component(
              variant.getSimpleName(),
              new ValueType.OptionalOf<>(typeOf(variant)),
              value -> Optional.of(value).filter(variant::isInstance)));
    }
    return new ValueType.RecordOf<>(
        () -> components,
        values ->
            all(values, components).stream()
                .flatMap(variant -> ((Optional<?>) variant).stream())
                .findFirst()
                .orElseThrow());
  }

  @SuppressWarnings("unchecked") // The type was derived from the accessor's own signature.
  private static ValueType.Component<Object, ?> component(
      String name, ValueType<?> type, Function<Object, Object> accessor) {
    return new ValueType.Component<>(name, (ValueType<Object>) type, accessor);
  }

  private static List<Object> all(Values values, List<ValueType.Component<Object, ?>> components) {
    List<Object> all = new ArrayList<>();
    for (ValueType.Component<Object, ?> component : components) {
      all.add(Objects.requireNonNull(values.get(all.size(), component.type())));
    }
    return all;
  }

  private static Object reflect(Callable<Object> call) {
    try {
      return call.call();
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }
}
