package dev.flow.internal.worker;

import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.WorkerConfig;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * Receives a cluster worker's replies by polling its {@link FileWorkQueue}. The worker decides for
 * itself when to suspend a waiting attempt, because a child may need this very allocation, and the
 * dispatcher may be gone.
 */
final class FileReplyChannel implements ReplyChannel {
  private static final Duration MIN_POLL_INTERVAL = Duration.ofMillis(10);
  private static final Duration MAX_POLL_INTERVAL = Duration.ofSeconds(1);
  private static final int POLL_INTERVAL_DIVISOR = 10;

  private final FileWorkQueue workQueue;
  private final String allocation;
  private final WorkerConfig config;
  private final BooleanSupplier hasQueuedAttempts;
  private long lastReplyNanos = System.nanoTime();
  private long waitedNanos;

  /**
   * Creates a channel that asks {@code hasQueuedAttempts} whether more attempts are queued in this
   * worker.
   */
  FileReplyChannel(
      FileWorkQueue workQueue,
      String allocation,
      WorkerConfig config,
      BooleanSupplier hasQueuedAttempts) {
    this.workQueue = workQueue;
    this.allocation = allocation;
    this.config = config;
    this.hasQueuedAttempts = hasQueuedAttempts;
  }

  /** The total time that this worker's attempts have spent waiting for replies. */
  long waitedNanos() {
    return waitedNanos;
  }

  @Override
  public Optional<Reply> next() throws InterruptedException {
    long start = System.nanoTime();
    TimeUnit.NANOSECONDS.sleep(
        Math.min(
            MAX_POLL_INTERVAL.toNanos(),
            Math.max(
                MIN_POLL_INTERVAL.toNanos(), (start - lastReplyNanos) / POLL_INTERVAL_DIVISOR)));
    Optional<Reply> reply = workQueue.takeReply(allocation);
    long now = System.nanoTime();
    lastReplyNanos = reply.isPresent() ? now : lastReplyNanos;
    waitedNanos += now - start;
    return reply;
  }

  @Override
  public boolean shouldSuspend(WaitStatus status) {
    if (!status.acknowledged()) {
      // No reply yet, so wait longer. The child may have ended long ago, and then a resumed attempt
      // would only reach this same wait again.
      return status.hasTimedOut(config.hold().plus(config.grace()));
    }
    return status.hasTimedOut(config.hold())
        || (!status.childRunning()
            && status.hasTimedOut(Duration.ZERO)
            && (hasQueuedAttempts.getAsBoolean() || !workQueue.offeredBatches().isEmpty()));
  }
}
