package dev.flow.spi;

/**
 * A task with the type of its result. The keys of workflow {@code X} are the constants of {@code
 * XFlow.Results}.
 *
 * @param <T> the task's result type; a list of that type for an array task or an on-demand task
 */
public record ResultKey<T>(String task, ValueType<T> type) {
  /** A copy of this key with the name that the task has in an including workflow. */
  public ResultKey<T> named(String newName) {
    return new ResultKey<>(newName, type);
  }
}
