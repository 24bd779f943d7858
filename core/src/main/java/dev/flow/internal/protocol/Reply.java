package dev.flow.internal.protocol;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.value.Digest;
import java.util.List;
import java.util.Optional;

/** What a worker is told about an attempt that it has been given. */
public sealed interface Reply {
  AttemptId attempt();

  /**
   * Ends a wait, with all that the attempt has not heard.
   *
   * @param inTheWay whether it has only polled, and may hold what its children need to start
   */
  record Answer(AttemptId attempt, int number, Bookmark heard, List<News> news, boolean inTheWay)
      implements Reply {}

  /**
   * The wait goes on.
   *
   * @param underWay whether what it waits for is running
   */
  record NotYet(AttemptId attempt, int number, boolean underWay) implements Reply {}

  /** The attempt is to suspend its call rather than wait. */
  record Leave(AttemptId attempt, int number) implements Reply {}

  /** The attempt is to end at once, or not to start. */
  record Withdrawn(AttemptId attempt) implements Reply {}

  /**
   * How far an attempt has heard.
   *
   * @param conversation differs between dispatchers, each of which counts for itself
   */
  record Bookmark(long conversation, int count) {
    public static final Bookmark NONE = new Bookmark(0, 0);
  }

  /**
   * A child has ended.
   *
   * @param reuse of a result that rests on it
   * @param outcome left out if it is large and was not asked for
   */
  record News(
      Digest child, long order, State state, ReuseScope reuse, Optional<CallOutcome> outcome) {}
}
