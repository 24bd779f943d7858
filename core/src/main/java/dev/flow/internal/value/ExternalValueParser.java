package dev.flow.internal.value;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.text.LenientJson;
import dev.flow.spi.ValueType;
import java.nio.file.Path;

/**
 * Parses values that reach a task from outside its run: answers, completions and results of child
 * runs.
 */
public final class ExternalValueParser {
  private ExternalValueParser() {}

  /**
   * The value type of a class.
   *
   * @throws FlowException if a user could not type a value of that class
   */
  public static <T> ValueType<T> typeOf(Class<T> type) {
    ValueType<T> valueType = ReflectedTypes.of(type);
    if (!RowTypeCodec.fitsInCell(valueType, 0)) {
      throw new FlowException(
          "%s cannot be given from outside. Use a number, a text, a path, a date, an enum, or an array or a record of those."
              .formatted(type.getTypeName()));
    }
    return valueType;
  }

  /**
   * Converts ordinary JSON to a stored value.
   *
   * @throws IllegalArgumentException with a message that can follow a colon
   */
  public static Value ofJson(ValueType<?> type, String json, Path base) {
    Value compact = Value.ofJson(LenientJson.compact(json));
    if (type instanceof ValueType.Scalar<?> scalar && scalar.type() == Void.class) {
      if (!compact.equals(Value.NULL)) {
        throw new IllegalArgumentException("it can only be null");
      }
      return compact;
    }
    return new PlainValueParser(base).ofJson(type, compact);
  }

  /** Converts text, written as it would be for a flag, to a stored value. */
  public static Value ofText(ValueType<?> type, String text, Path base) {
    return new PlainValueParser(base).ofText(type, text);
  }

  /** Describes the expected input for a user, such as {@code yes or no}. */
  public static String describeExpectedInput(ValueType<?> type) {
    if (type instanceof ValueType.Scalar<?> scalar) {
      return scalar.type() == Path.class
          ? "a path"
          : scalar.type() == Boolean.class || scalar.type() == boolean.class
              ? "yes or no"
              : ScalarTypes.kind(scalar.type()).expected();
    } else if (type instanceof ValueType.EnumOf<?> constants) {
      return "one of " + String.join(", ", constants.names());
    } else if (type instanceof ValueType.OptionalOf<?> optional) {
      return describeExpectedInput(optional.content()) + ", or nothing";
    } else if (type instanceof ValueType.RecordOf<?> record) {
      return record.components().get().stream()
          .map(part -> part.name() + "=...")
          .collect(joining(","));
    }
    return type instanceof ValueType.Sequence ? "a list such as a,b" : "pairs such as a=1,b=2";
  }
}
