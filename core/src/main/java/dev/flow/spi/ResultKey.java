package dev.flow.spi;

/**
 * A task with the type of its result. Those of workflow {@code X} are the constants of {@code
 * XFlow.Results}.
 *
 * @param <T> what the task returns; a list of that for an array task
 */
public record ResultKey<T>(String task, ValueType<T> type) {
  /** The same task, as a workflow that includes it names it. */
  public ResultKey<T> named(String other) {
    return new ResultKey<>(other, type);
  }
}
