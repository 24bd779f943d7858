package dev.flow;

import java.time.Duration;

/**
 * A handle on work that a task has started, and on its future result. You can pass it as an
 * argument of another call, or return it from a task that is declared to return a {@code Call}. It
 * is valid only in the attempt that created it.
 *
 * <p>Only the task's own thread may wait for a call. During the wait, Flow may suspend the task.
 * The task's method then starts again from its first line, and gets back the calls that it has
 * already made.
 *
 * @param <T> the type of the result
 */
public interface Call<T> {
  /** Wraps a plain value in a call that has already succeeded, for code that needs a call. */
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

  /** Waits for at most this long, and returns whether the call has ended, successfully or not. */
  boolean poll(Duration timeout);

  /**
   * Cancels the call and everything that it has started. A call that other tasks share through
   * {@link OnDemand#memo()} keeps running for them. Either way, {@link #get} throws from now on.
   */
  void cancel();
}
