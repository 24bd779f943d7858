package dev.flow.spi;

/**
 * A flag with its type. Those of workflow {@code X} are the constants of {@code XFlow.Flags}.
 *
 * @param <T> what the flag takes; a list for an {@code @Each} parameter
 */
public record FlagKey<T>(String name, ValueType<T> type) {
  /** The same flag, as a workflow that includes it names it. */
  public FlagKey<T> named(String other) {
    return new FlagKey<>(other, type);
  }
}
