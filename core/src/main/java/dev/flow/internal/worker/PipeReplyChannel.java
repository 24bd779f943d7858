package dev.flow.internal.worker;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.Reply;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** Receives a local worker's replies from the thread that reads its input pipe. */
final class PipeReplyChannel implements ReplyChannel {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(50);

  private final BlockingQueue<Reply> replies = new LinkedBlockingQueue<>();
  private final Set<AttemptId> withdrawn = ConcurrentHashMap.newKeySet();

  private final Duration hold;

  PipeReplyChannel(Duration hold) {
    this.hold = hold;
  }

  /** Accepts a reply. Called on the thread that reads the pipe. */
  void deliver(Reply reply, AttemptReporter reporter) {
    if (reply instanceof Reply.Withdrawn) {
      // Add first, so that an attempt that is just starting either sees the entry or is aborted.
      withdrawn.add(reply.attempt());
      reporter.abort(reply.attempt(), AttemptFailures.WITHDRAWN);
    } else {
      replies.add(reply);
    }
  }

  @Override
  public Optional<Reply> next() throws InterruptedException {
    return Optional.ofNullable(replies.poll(POLL_INTERVAL.toNanos(), TimeUnit.NANOSECONDS));
  }

  @Override
  public boolean isWithdrawn(AttemptId attempt) {
    return !withdrawn.isEmpty() && withdrawn.remove(attempt);
  }

  /**
   * Suspends after the hold time, because other work may need the waiting attempt's memory and
   * devices.
   */
  @Override
  public boolean shouldSuspend(WaitStatus status) {
    return status.acknowledged() && status.hasTimedOut(hold);
  }
}
