package dev.flow.internal.worker;

import dev.flow.internal.protocol.Attempt;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;

/**
 * The attempts that a worker has received but not started. Their number was chosen on the
 * assumption that calls are short, so attempts that wait too long are handed back for other workers
 * to run.
 */
final class QueuedAttempts {
  private static final int CHECKS_PER_TIMEOUT = 10;
  private static final int SLOW_CALL_DIVISOR = 3;

  private final AttemptReporter reporter;
  private final long timeoutNanos;
  private final DelayedAction staleCheck;
  private final Deque<QueuedAttempt> waiting = new ArrayDeque<>();
  private boolean busy;
  private long busySince;

  private record QueuedAttempt(Attempt attempt, long since) {}

  QueuedAttempts(AttemptReporter reporter, Duration timeout, ScheduledExecutorService timer) {
    this.reporter = reporter;
    this.timeoutNanos = timeout.toNanos();
    this.staleCheck =
        new DelayedAction(
            timer,
            timeout.dividedBy(CHECKS_PER_TIMEOUT),
            () -> reporter.handBack(this::removeIfStale));
  }

  synchronized void addAll(List<Attempt> attempts) {
    long now = System.nanoTime();
    attempts.forEach(attempt -> waiting.add(new QueuedAttempt(attempt, now)));
    staleCheck.schedule();
    notifyAll();
  }

  synchronized boolean hasWaiting() {
    return !waiting.isEmpty();
  }

  /** Removes the next attempt, if any. Call this only after the previous attempt has ended. */
  synchronized Optional<Attempt> poll() {
    busy = !waiting.isEmpty();
    busySince = System.nanoTime();
    return busy ? Optional.of(waiting.remove().attempt()) : Optional.empty();
  }

  /**
   * Like {@link #poll}, but if the queue is empty, publishes all reports and blocks until an
   * attempt arrives.
   */
  Attempt take() {
    Optional<Attempt> next = poll();
    if (next.isEmpty()) {
      reporter.publish();
    }
    return next.orElseGet(this::await);
  }

  private synchronized Attempt await() {
    while (waiting.isEmpty()) {
      try {
        wait();
      } catch (InterruptedException e) {
        // The interrupt came from a thread that an earlier task left behind, so ignore it.
      }
    }
    return poll().orElseThrow();
  }

  /**
   * Whether the oldest attempt has waited for the whole timeout, or the running call has taken a
   * third of it. One such call is enough to show that the calls are not short.
   */
  private boolean isQueueTooSlow() {
    long now = System.nanoTime();
    return now - waiting.element().since() >= timeoutNanos
        || now - busySince >= timeoutNanos / SLOW_CALL_DIVISOR;
  }

  private synchronized List<Attempt> removeIfStale() {
    if (waiting.isEmpty()) {
      return List.of();
    } else if (!busy || !isQueueTooSlow()) {
      staleCheck.schedule();
      return List.of();
    }
    List<Attempt> stale = waiting.stream().map(QueuedAttempt::attempt).toList();
    waiting.clear();
    return stale;
  }
}
