package dev.flow.spi;

import java.util.List;
import java.util.Optional;

/**
 * A flag of a workflow.
 *
 * @param name the long name, without dashes in front
 * @param shortName the one-letter name, without its dash
 * @param type the type of the whole flag; a list for an {@code @Each} parameter
 * @param defaultValue the default, as it would be typed
 * @param choices the values allowed; any if empty
 */
public record Flag(
    String name,
    Optional<String> shortName,
    ValueType<?> type,
    String help,
    Optional<String> defaultValue,
    List<String> choices) {

  /** Whether the flag stands alone, with no value after it. */
  public boolean isSwitch() {
    return plainType() instanceof ValueType.Scalar<?> scalar
        && (scalar.type() == boolean.class || scalar.type() == Boolean.class);
  }

  /** Whether a run cannot start without this flag. */
  public boolean isRequired() {
    return defaultValue.isEmpty() && !isSwitch() && !(type instanceof ValueType.OptionalOf);
  }

  /** The type without any {@code Optional} around it. */
  public ValueType<?> plainType() {
    return type instanceof ValueType.OptionalOf<?> optional ? optional.content() : type;
  }

  /** The type of each value, if the flag takes several. */
  public Optional<ValueType<?>> elementType() {
    return plainType() instanceof ValueType.Sequence sequence
        ? Optional.of(sequence.element())
        : Optional.empty();
  }
}
