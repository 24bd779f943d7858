package dev.flow.internal.worker;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Reply;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Receives the dispatcher's replies in a worker. */
public interface ReplyChannel {
  /**
   * For a rank of a gang, which gets no replies because the dispatcher deals only with the gang's
   * leader.
   */
  ReplyChannel NONE =
      () -> {
        throw new IllegalStateException("a rank receives no replies");
      };

  /** Waits briefly for the next reply, and returns empty if none arrives. */
  Optional<Reply> next() throws InterruptedException;

  /**
   * Whether a waiting attempt should suspend and free this worker, although the dispatcher has not
   * asked it to.
   */
  default boolean shouldSuspend(WaitStatus status) {
    return false;
  }

  /** Whether the dispatcher has already withdrawn an attempt that is just starting. */
  default boolean isWithdrawn(AttemptId attempt) {
    return false;
  }

  /**
   * The state of an attempt's wait for its children.
   *
   * @param acknowledged whether the dispatcher has replied to this wait at all
   * @param childRunning whether the last reply said that the awaited call is running
   * @param timeWithoutProgress how long there has been no sign that the attempt's children are
   *     making progress
   * @param timeWorked how long the attempt has run, not counting waits. Resuming would repeat that
   *     work.
   */
  record WaitStatus(
      boolean acknowledged,
      boolean childRunning,
      Duration timeWithoutProgress,
      Duration timeWorked) {
    private static final Duration MAX_COUNTED_WORK = Duration.ofMinutes(10);

    /**
     * Whether the time without progress has reached both the timeout and the time already worked,
     * of which at most ten minutes count. Waiting as long as a restart would take never costs more
     * than twice the best choice.
     */
    boolean hasTimedOut(Duration timeout) {
      return timeWithoutProgress.compareTo(timeout) >= 0
          && timeWithoutProgress.compareTo(Collections.min(List.of(timeWorked, MAX_COUNTED_WORK)))
              >= 0;
    }
  }
}
