package dev.flow.internal.protocol;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.value.Digest;
import java.util.List;
import java.util.Optional;

/** A message from the dispatcher to a worker about one of the worker's attempts. */
public sealed interface Reply {
  AttemptId attempt();

  /**
   * Ends a wait, and lists the children that have ended since the attempt's cursor.
   *
   * @param cursor the cursor to send with the next wait
   * @param mayBlockChildren whether only a timer ended the wait, while the attempt may hold
   *     resources that its children need in order to start
   */
  record Answer(
      AttemptId attempt,
      int waitNumber,
      Cursor cursor,
      List<ChildCompletion> completions,
      boolean mayBlockChildren)
      implements Reply {}

  /**
   * The attempt must keep waiting.
   *
   * @param childRunning whether the awaited child is running
   */
  record KeepWaiting(AttemptId attempt, int waitNumber, boolean childRunning) implements Reply {}

  /** The attempt must suspend its call instead of waiting. */
  record Suspend(AttemptId attempt, int waitNumber) implements Reply {}

  /** The attempt must end at once, or not start. */
  record Withdrawn(AttemptId attempt) implements Reply {}

  /**
   * An attempt's position in the dispatcher's list of its ended children.
   *
   * @param dispatcherId identifies the dispatcher, since each dispatcher orders that list
   *     differently
   * @param count how many entries of the list the attempt has received
   */
  record Cursor(long dispatcherId, int count) {
    public static final Cursor NONE = new Cursor(0, 0);
  }

  /**
   * Describes a child that has ended.
   *
   * @param endOrder sorts the children by when they ended
   * @param reuse the widest reuse scope for a result that depends on this child
   * @param outcome empty if the outcome is large and the attempt was not waiting for this child
   */
  record ChildCompletion(
      Digest child, long endOrder, State state, ReuseScope reuse, Optional<CallOutcome> outcome) {}
}
