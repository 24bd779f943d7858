package dev.flow.internal.executor;

import dev.flow.FlowException;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import java.util.List;
import java.util.Set;

/**
 * Gets attempts run. It tells of each through {@link Report}s, from any thread: an attempt that is
 * not cancelled always ends, and one that is may still succeed.
 */
public interface Executor extends AutoCloseable {
  /** Takes attempts without waiting for anything. */
  void submit(List<Attempt> attempts);

  /** Stops every attempt of a task. */
  void cancel(String task);

  /** Stops some attempts of one task. */
  void withdraw(Set<AttemptId> attempts);

  /** Passes a reply on to the attempt that has asked for it, if that is still running. */
  void tell(Reply reply);

  /** Gives up the workers that it keeps for attempts to come. It has no attempts now. */
  void release();

  /**
   * Stops every attempt, and returns when no process or job is left.
   *
   * @throws FlowException if some may be left
   */
  @Override
  void close();

  /** Whether it has attempts that would end with this process. */
  default boolean dependsOnDispatcher() {
    return false;
  }

  /** Lets go, for another dispatcher to go on. Jobs that can outlive this one are left to run. */
  default void abandon() {
    close();
  }
}
