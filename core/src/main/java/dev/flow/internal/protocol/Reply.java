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
   * @param heard the cursor to send with the next wait
   * @param inTheWay whether only a timer ended the wait, while the attempt may hold resources that
   *     its children need in order to start
   */
  record Answer(AttemptId attempt, int number, Bookmark heard, List<News> news, boolean inTheWay)
      implements Reply {}

  /**
   * The attempt must keep waiting.
   *
   * @param underWay whether the awaited child is running
   */
  record NotYet(AttemptId attempt, int number, boolean underWay) implements Reply {}

  /** The attempt must suspend its call instead of waiting. */
  record Leave(AttemptId attempt, int number) implements Reply {}

  /** The attempt must end at once, or not start. */
  record Withdrawn(AttemptId attempt) implements Reply {}

  /**
   * An attempt's position in the dispatcher's list of its ended children.
   *
   * @param conversation identifies the dispatcher, since each dispatcher orders that list
   *     differently
   * @param count how many entries of the list the attempt has received
   */
  record Bookmark(long conversation, int count) {
    public static final Bookmark NONE = new Bookmark(0, 0);
  }

  /**
   * Describes a child that has ended.
   *
   * @param order sorts the children by when they ended
   * @param reuse the widest reuse scope for a result that depends on this child
   * @param outcome empty if the outcome is large and the attempt was not waiting for this child
   */
  record News(
      Digest child, long order, State state, ReuseScope reuse, Optional<CallOutcome> outcome) {}
}
