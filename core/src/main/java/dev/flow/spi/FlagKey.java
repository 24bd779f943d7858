package dev.flow.spi;

/**
 * A flag with its type. The keys of workflow {@code X} are the constants of {@code XFlow.Flags}.
 *
 * @param <T> the type of the flag's value; a list for an {@code @Each} parameter
 */
public record FlagKey<T>(String name, ValueType<T> type) {
  /** A copy of this key with the name that the flag has in an including workflow. */
  public FlagKey<T> named(String newName) {
    return new FlagKey<>(newName, type);
  }
}
