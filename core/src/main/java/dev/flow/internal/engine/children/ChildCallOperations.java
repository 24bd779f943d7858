package dev.flow.internal.engine.children;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;

/**
 * What the {@link ChildCallCoordinator} may do with the calls of an on-demand task, which are
 * children.
 */
public interface ChildCallOperations extends CallerOperations {
  /**
   * Registers a new call, and returns its index.
   *
   * @param earlierIndex the index that the call had before a retry, if any, which it keeps
   */
  int registerCall(Optional<Integer> earlierIndex, Optional<String> group);

  /**
   * Marks a call as open without counting it, as for a call that another dispatcher has counted.
   */
  void markOpen(int index, Optional<String> group);

  /** Queues a call for admission, once its arguments are known and its delay has passed. */
  void queueForAdmission(int index, List<Value> arguments, ChildCallInfo info);

  /** Whether an open call has had an attempt that started. */
  boolean hasStarted(int index);

  boolean isRunning(int index);

  /** Whether the task takes no more calls. */
  boolean hasEnded();
}
