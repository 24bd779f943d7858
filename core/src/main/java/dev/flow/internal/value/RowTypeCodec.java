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
  private static final int MAX_DEPTH = 16;

  private RowTypeCodec() {}

  /** Why the type cannot be a table row; empty if it can. */
  public static Optional<String> invalidRowReason(ValueType<?> row) {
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

  /** Encodes a type that {@linkplain #invalidRowReason can be a row}. */
  public static String write(ValueType<?> row) {
    return encode(row).toString();
  }

  public static ValueType<?> read(String encoded) {
    return decode(Value.ofJson(encoded));
  }

  /** A record type without its class: it can be parsed as a value, but not instantiated. */
  public static ValueType<?> classlessRecordType(Supplier<Map<String, ValueType<?>>> components) {
    return new ValueType.RecordOf<Object>(
        () ->
            components.get().entrySet().stream()
                .<ValueType.Component<Object, ?>>map(
                    part -> component(part.getKey(), part.getValue()))
                .toList(),
        any -> {
          throw classNotLoadedError();
        });
  }

  static boolean holdsPaths(ValueType<?> type) {
    return (type instanceof ValueType.Scalar<?> scalar && scalar.type() == Path.class)
        || childTypes(type).stream().anyMatch(RowTypeCodec::holdsPaths);
  }

  private static <C> ValueType.Component<Object, C> component(String name, ValueType<C> type) {
    return new ValueType.Component<>(
        name,
        type,
        any -> {
          throw classNotLoadedError();
        });
  }

  private static IllegalStateException classNotLoadedError() {
    return new IllegalStateException("the class of this record is not loaded");
  }

  static boolean fitsInCell(ValueType<?> type, int depth) {
    if (type instanceof ValueType.Scalar<?> scalar) {
      return scalar.type() != Void.class
          && ScalarTypes.classNamed(scalar.type().getName()).isPresent();
    }
    return depth < MAX_DEPTH
        && !(type instanceof ValueType.Described || type instanceof ValueType.TableOf)
        && childTypes(type).stream().allMatch(part -> fitsInCell(part, depth + 1));
  }

  private static List<? extends ValueType<?>> childTypes(ValueType<?> type) {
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
  private static Value encode(ValueType<?> type) {
    if (type instanceof ValueType.Scalar<?> scalar) {
      return Value.ofText(scalar.type().getName());
    } else if (type instanceof ValueType.RecordOf<?> record) {
      return Value.objectOf(
          record.components().get().stream()
              .map(part -> new Value.Member(Value.ofText(part.name()), encode(part.type())))
              .toList());
    }
    Stream<Value> parts =
        type instanceof ValueType.EnumOf<?> constants
            ? constants.names().stream().map(Value::ofText)
            : childTypes(type).stream().map(RowTypeCodec::encode);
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

  private static ValueType<?> decode(Value encoded) {
    if (encoded.isText()) {
      return new ValueType.Scalar<>(ScalarTypes.classNamed(encoded.text()).orElseThrow());
    } else if (encoded.isObject()) {
      Map<String, ValueType<?>> components = new LinkedHashMap<>();
      encoded
          .members()
          .forEach(member -> components.put(member.name().text(), decode(member.value())));
      return classlessRecordType(() -> components);
    }
    List<Value> parts = encoded.elements();
    return switch (parts.get(0).text()) {
      case "enum" ->
          new ValueType.EnumOf<>(
              parts.stream().skip(1).map(Value::text).toList(), Function.identity());
      case "bytes" -> new ValueType.ArrayOf<>(byte[].class, decode(parts.get(1)));
      case "list" -> new ValueType.ListOf<>(decode(parts.get(1)));
      case "set" -> new ValueType.SetOf<>(decode(parts.get(1)));
      case "map" -> new ValueType.MapOf<>(decode(parts.get(1)), decode(parts.get(2)));
      default -> new ValueType.OptionalOf<>(decode(parts.get(1)));
    };
  }
}
