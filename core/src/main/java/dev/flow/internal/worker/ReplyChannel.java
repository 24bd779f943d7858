package dev.flow.internal.worker;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Reply;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** How the dispatcher's replies reach a worker. */
public interface ReplyChannel {
  /** For a rank of a gang, whose attempt the dispatcher knows only through its leader. */
  ReplyChannel NONE =
      () -> {
        throw new IllegalStateException("a rank hears no replies");
      };

  /** Waits a moment for the next. */
  Optional<Reply> next() throws InterruptedException;

  /** Whether a waiting attempt is to give this worker up without being told to. */
  default boolean mustYield(Vigil vigil) {
    return false;
  }

  /** Whether an attempt that has just been started is not wanted. */
  default boolean isWithdrawn(AttemptId attempt) {
    return false;
  }

  /**
   * How a wait has gone so far.
   *
   * @param noticed whether the dispatcher has replied to it at all
   * @param underWay whether its last word was that the awaited call is running
   * @param inVain for how long there has been no sign that the attempt's children get anywhere
   * @param worked what starting the attempt again would cost
   */
  record Vigil(boolean noticed, boolean underWay, Duration inVain, Duration worked) {
    private static final Duration MOST_WORK_SPARED = Duration.ofMinutes(10);

    /**
     * Whether it has been in vain for this long, and for as long as it would take to start again,
     * which never costs more than twice the best choice.
     */
    boolean hasOutlasted(Duration timeout) {
      return inVain.compareTo(timeout) >= 0
          && inVain.compareTo(Collections.min(List.of(worked, MOST_WORK_SPARED))) >= 0;
    }
  }
}
