package dev.flow.internal.value;

import dev.flow.spi.ValueType;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Encodes the type of a table's row as text, so that a dispatcher can read rows without the
 * workflow's classes.
 */
public final class RowTypeCodec {
  private static final int DEEPEST = 16;

  private RowTypeCodec() {}

  /** Why the type cannot be a table row; empty if it can. */
  public static Optional<String> problemWith(ValueType<?> row) {
    if (!(row instanceof ValueType.RecordOf<?> record) || record.components().get().isEmpty()) {
      return Optional.of(
          "A row is a record with at least one component, and without Jackson annotations.");
    }
    return record.components().get().stream()
        .filter(part -> !fitsInCell(part.type(), 0))
        .findFirst()
        .map(
            part ->
                "Its %s cannot be a cell, which holds no table, no class that Jackson describes and no record that contains itself."
                    .formatted(part.name()));
  }

  /** Encodes a type that {@linkplain #problemWith can be a row}. */
  public static String write(ValueType<?> row) {
    return shapeOf(row).toString();
  }

  public static ValueType<?> read(String shape) {
    return typeOf(Value.ofJson(shape));
  }

  /** A record type without its class: it can be parsed as a value, but not instantiated. */
  public static ValueType<?> outline(Supplier<Map<String, ValueType<?>>> components) {
    return new ValueType.RecordOf<Object>(
        () ->
            components.get().entrySet().stream()
                .<ValueType.Component<Object, ?>>map(
                    part -> component(part.getKey(), part.getValue()))
                .toList(),
        any -> {
          throw absent();
        });
  }

  static boolean holdsPaths(ValueType<?> type) {
    return (type instanceof ValueType.Scalar<?> scalar && scalar.type() == Path.class)
        || partsOf(type).stream().anyMatch(RowTypeCodec::holdsPaths);
  }

  private static <C> ValueType.Component<Object, C> component(String name, ValueType<C> type) {
    return new ValueType.Component<>(
        name,
        type,
        any -> {
          throw absent();
        });
  }

  private static IllegalStateException absent() {
    return new IllegalStateException("the class of this record is not loaded");
  }

  static boolean fitsInCell(ValueType<?> type, int depth) {
    if (type instanceof ValueType.Scalar<?> scalar) {
      return scalar.type() != Void.class && ScalarTypes.named(scalar.type().getName()).isPresent();
    }
    return depth < DEEPEST
        && !(type instanceof ValueType.Described || type instanceof ValueType.TableOf)
        && partsOf(type).stream().allMatch(part -> fitsInCell(part, depth + 1));
  }

  private static List<? extends ValueType<?>> partsOf(ValueType<?> type) {
    if (type instanceof ValueType.RecordOf<?> record) {
      return record.components().get().stream().map(ValueType.Component::type).toList();
    } else if (type instanceof ValueType.MapOf<?, ?> map) {
      return List.of(map.key(), map.value());
    } else if (type instanceof ValueType.OptionalOf<?> optional) {
      return List.of(optional.content());
    }
    return type instanceof ValueType.Sequence sequence ? List.of(sequence.element()) : List.of();
  }

  /**
   * Encodes a scalar as its class name, a record as an object, and any other type as a list that
   * starts with its kind.
   */
  private static Value shapeOf(ValueType<?> type) {
    if (type instanceof ValueType.Scalar<?> scalar) {
      return Value.ofText(scalar.type().getName());
    } else if (type instanceof ValueType.RecordOf<?> record) {
      return Value.objectOf(
          record.components().get().stream()
              .map(part -> new Value.Member(Value.ofText(part.name()), shapeOf(part.type())))
              .toList());
    }
    Stream<Value> parts =
        type instanceof ValueType.EnumOf<?> constants
            ? constants.names().stream().map(Value::ofText)
            : partsOf(type).stream().map(RowTypeCodec::shapeOf);
    return Value.listOf(Stream.concat(Stream.of(Value.ofText(kindOf(type))), parts).toList());
  }

  private static String kindOf(ValueType<?> type) {
    if (type instanceof ValueType.Sequence) {
      boolean bytes = type instanceof ValueType.ArrayOf<?> array && array.type() == byte[].class;
      return bytes ? "bytes" : type instanceof ValueType.SetOf ? "set" : "list";
    }
    return type instanceof ValueType.EnumOf
        ? "enum"
        : type instanceof ValueType.MapOf ? "map" : "optional";
  }

  private static ValueType<?> typeOf(Value shape) {
    if (shape.isText()) {
      return new ValueType.Scalar<>(ScalarTypes.named(shape.text()).orElseThrow());
    } else if (shape.isObject()) {
      Map<String, ValueType<?>> components = new LinkedHashMap<>();
      shape
          .members()
          .forEach(member -> components.put(member.name().text(), typeOf(member.value())));
      return outline(() -> components);
    }
    List<Value> parts = shape.elements();
    return switch (parts.get(0).text()) {
      case "enum" ->
          new ValueType.EnumOf<>(
              parts.stream().skip(1).map(Value::text).toList(), Function.identity());
      case "bytes" -> new ValueType.ArrayOf<>(byte[].class, typeOf(parts.get(1)));
      case "list" -> new ValueType.ListOf<>(typeOf(parts.get(1)));
      case "set" -> new ValueType.SetOf<>(typeOf(parts.get(1)));
      case "map" -> new ValueType.MapOf<>(typeOf(parts.get(1)), typeOf(parts.get(2)));
      default -> new ValueType.OptionalOf<>(typeOf(parts.get(1)));
    };
  }
}
