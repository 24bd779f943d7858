package dev.flow.internal.engine.children;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;

/**
 * What the {@link ChildCallCoordinator} may do with the calls of any task, each of which can be a
 * caller.
 */
public interface CallerOperations {
  Task task();

  /** Whether the call with this index exists, or may yet exist, and has not ended. */
  boolean isOpen(int index);

  /** Ends a call, even if it has retries left. */
  void abort(int index, CallOutcome outcome);

  /** Queues a new attempt for a suspended call. */
  void resumeCall(int index);

  /** Completes a suspended call with the result of the child that its method returned. */
  void completeWithChildResult(int index, Value value, ReuseScope reuse);

  /** Counts a failure against a suspended call, as if its last attempt had failed. */
  void failSuspendedCall(int index, AttemptOutcome.Failed failure);
}
