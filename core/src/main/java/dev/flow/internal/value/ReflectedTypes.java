package dev.flow.internal.value;

import static java.util.Objects.requireNonNull;

import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Builds value types by reflection where there is no generated code: for Flow's own records, and
 * for table rows that a task names by class.
 */
public final class ReflectedTypes {
  private static final ClassValue<ValueType<?>> TYPES =
      new ClassValue<>() {
        @Override
        protected ValueType<?> computeValue(Class<?> type) {
          return describe(type);
        }
      };

  private ReflectedTypes() {}

  @SuppressWarnings("unchecked") // Each class is mapped to its own description.
  public static <T> ValueType<T> of(Class<T> type) {
    return (ValueType<T>) TYPES.get(type);
  }

  /** An unsupported type becomes a {@code Scalar} of a class that is not a scalar type. */
  private static ValueType<?> typeOf(Type type) {
    if (!(type instanceof ParameterizedType generic)) {
      return TYPES.get(type instanceof Class<?> plain ? plain : Object.class);
    }
    Type[] arguments = generic.getActualTypeArguments();
    if (generic.getRawType() == Map.class) {
      return new ValueType.MapOf<>(typeOf(arguments[0]), typeOf(arguments[1]));
    } else if (generic.getRawType() == Optional.class) {
      return new ValueType.OptionalOf<>(typeOf(arguments[0]));
    } else if (generic.getRawType() == Set.class) {
      return new ValueType.SetOf<>(typeOf(arguments[0]));
    }
    return generic.getRawType() == List.class
        ? new ValueType.ListOf<>(typeOf(arguments[0]))
        : TYPES.get(Object.class);
  }

  private static ValueType<?> describe(Class<?> type) {
    if (type.isRecord()) {
      return describeRecord(type);
    } else if (type.isEnum()) {
      List<?> constants = List.of(type.getEnumConstants());
      List<String> names = constants.stream().map(constant -> ((Enum<?>) constant).name()).toList();
      return new ValueType.EnumOf<>(names, name -> constantOf(name, names, constants));
    } else if (type.isArray()) {
      return new ValueType.ArrayOf<>(type, typeOf(type.getComponentType()));
    }
    return type.isSealed() && type.isInterface()
        ? describeVariants(type)
        : new ValueType.Scalar<>(type);
  }

  private static Object constantOf(String name, List<String> names, List<?> constants) {
    if (!names.contains(name)) {
      throw new IllegalArgumentException("it has the unknown constant " + name);
    }
    return constants.get(names.indexOf(name));
  }

  private static ValueType<Object> describeRecord(Class<?> type) {
    RecordComponent[] declared = type.getRecordComponents();
    Class<?>[] signature =
        Stream.of(declared).map(RecordComponent::getType).toArray(Class<?>[]::new);
    Constructor<?> constructor =
        (Constructor<?>) reflect(() -> type.getDeclaredConstructor(signature));
    constructor.setAccessible(true);
    // Computed lazily, since a record may contain itself.
    AtomicReference<@Nullable List<ValueType.Component<Object, ?>>> cachedComponents =
        new AtomicReference<>();
    Supplier<List<ValueType.Component<Object, ?>>> components =
        () ->
            requireNonNull(
                cachedComponents.updateAndGet(
                    list -> list == null ? componentsOf(declared) : list));
    return new ValueType.RecordOf<>(
        components,
        values ->
            reflect(
                () ->
                    constructor.newInstance(componentValues(values, components.get()).toArray())));
  }

  private static List<ValueType.Component<Object, ?>> componentsOf(RecordComponent[] declared) {
    List<ValueType.Component<Object, ?>> components = new ArrayList<>();
    for (RecordComponent component : declared) {
      Method accessor = component.getAccessor();
      accessor.setAccessible(true);
      components.add(
          component(
              StoredNames.of(component),
              typeOf(component.getGenericType()),
              record -> reflect(() -> accessor.invoke(record))));
    }
    return components;
  }

  /**
   * Describes a sealed interface as a record with one optional component named after each variant.
   */
  private static ValueType<Object> describeVariants(Class<?> type) {
    List<ValueType.Component<Object, ?>> components = new ArrayList<>();
    for (Class<?> variant : type.getPermittedSubclasses()) {
      components.add(
          component(
              StoredNames.ofVariant(variant),
              new ValueType.OptionalOf<>(typeOf(variant)),
              value -> Optional.of(value).filter(variant::isInstance)));
    }
    return new ValueType.RecordOf<>(
        () -> components,
        values ->
            componentValues(values, components).stream()
                .flatMap(variant -> ((Optional<?>) variant).stream())
                .findFirst()
                .orElseThrow(
                    () ->
                        new IllegalArgumentException(
                            "it is an unknown kind of " + type.getSimpleName())));
  }

  @SuppressWarnings("unchecked") // The type was derived from the accessor's own signature.
  private static ValueType.Component<Object, ?> component(
      String name, ValueType<?> type, Function<Object, Object> accessor) {
    return new ValueType.Component<>(name, (ValueType<Object>) type, accessor);
  }

  private static List<Object> componentValues(
      Values values, List<ValueType.Component<Object, ?>> components) {
    List<Object> all = new ArrayList<>();
    for (ValueType.Component<Object, ?> component : components) {
      all.add(requireNonNull(values.get(all.size(), component.type())));
    }
    return all;
  }

  private static Object reflect(Callable<Object> call) {
    try {
      return call.call();
    } catch (Exception e) {
      // Rethrow the original exception, such as a record constructor's rejection of its arguments.
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    }
  }
}
