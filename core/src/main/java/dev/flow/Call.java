package dev.flow;

import java.time.Duration;

/**
 * Work that a task has started, and its result to come. It can be an argument of another call, or
 * the result of a task that is declared to return one. It is of use only in the attempt that made
 * it.
 *
 * <p>Only the task's own thread may wait. While it does, Flow may suspend the task, which then
 * starts again from its top and finds the calls that it has made.
 *
 * @param <T> the type of the result
 */
public interface Call<T> {
  /**
   * A call that has succeeded already, for a place that takes a call when there is just a value.
   */
  static <T> Call<T> of(T value) {
    return new Call<>() {
      @Override
      public T get() {
        return value;
      }

      @Override
      public boolean poll(Duration timeout) {
        return true;
      }

      @Override
      public void cancel() {}
    };
  }

  /**
   * Waits for the result.
   *
   * @throws CallException if the call failed or was cancelled
   */
  T get();

  /** Waits for at most this long, and returns whether the call has ended, well or not. */
  boolean poll(Duration timeout);

  /**
   * Gives the call up: it is stopped with all that it has started, unless other tasks share it
   * through a memo. From now on {@link #get} throws.
   */
  void cancel();
}
