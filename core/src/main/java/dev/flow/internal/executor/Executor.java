package dev.flow.internal.executor;

import dev.flow.FlowException;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;

/**
 * Runs attempts, and sends {@link Report}s about them from any thread. An attempt that is not
 * cancelled always ends. A cancelled attempt may still succeed.
 */
public interface Executor extends AutoCloseable {
  /** Accepts attempts to run, without blocking. */
  void submit(List<Attempt> attempts);

  /** Stops every attempt of a task. */
  void cancel(String task);

  /** Stops some attempts of one task. */
  void withdraw(Set<AttemptId> attempts);

  /**
   * Returns a check, for any thread, that becomes true when the processes and jobs are gone which
   * have been stopped so far for the task.
   */
  BooleanSupplier watchCancellation(String task);

  /** Whether a scheduler's limit on queued jobs is keeping attempts waiting. */
  default boolean isAtJobLimit() {
    return false;
  }

  /** Sets whether to hold back new jobs from the scheduler. */
  default void pauseSubmissions(boolean isPaused) {}

  /** Sends a reply to the attempt that made the request, if the attempt is still running. */
  void sendReply(Reply reply);

  /**
   * Stops the workers that are kept for future attempts. Called when the executor has no attempts.
   */
  void releaseIdleWorkers();

  /**
   * Stops every attempt, and returns when no process or job is left.
   *
   * @throws FlowException if some may be left
   */
  @Override
  void close();

  /** Whether the executor has attempts, or other state, that would be lost with this process. */
  default boolean dependsOnDispatcher() {
    return false;
  }

  /**
   * Stops so that another dispatcher can take over. Jobs that can outlive this dispatcher keep
   * running.
   */
  default void abandon() {
    close();
  }
}
