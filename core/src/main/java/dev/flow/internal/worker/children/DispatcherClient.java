package dev.flow.internal.worker.children;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.value.Digest;
import dev.flow.internal.worker.AttemptReporter;
import dev.flow.internal.worker.AttemptWatchdog;
import dev.flow.internal.worker.ReplyChannel;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Sends one attempt's child requests to the dispatcher, and waits for the replies. Any thread may
 * send, but only the task's own thread may wait.
 */
final class DispatcherClient {
  private final AttemptId attempt;
  private final AttemptReporter reporter;
  private final ReplyChannel replyChannel;
  private final AttemptWatchdog watchdog;
  private final Map<Digest, Reply.ChildCompletion> completions = new ConcurrentHashMap<>();

  private Reply.Cursor cursor = Reply.Cursor.NONE;
  private volatile int lastAnsweredWait;
  private volatile int waitCount;
  private long waitedNanos;
  // Not reset when only a timer ends a wait, or a task that polls would never be suspended.
  private OptionalLong noProgressSince = OptionalLong.empty();

  DispatcherClient(
      AttemptId attempt,
      AttemptReporter reporter,
      ReplyChannel replyChannel,
      AttemptWatchdog watchdog) {
    this.attempt = attempt;
    this.reporter = reporter;
    this.replyChannel = replyChannel;
    this.watchdog = watchdog;
  }

  /**
   * Sends a request, and returns the number of waits so far, to pass to {@link #hasAnswerSince}.
   */
  int send(ChildRequest request) {

    reporter.report(new Report.ChildRequested(attempt, request));
    return waitCount;
  }

  /**
   * Whether a wait that began after the given number of waits has been answered. If so, a child
   * that was started before that wait and has no completion here had not ended by then.
   */
  boolean hasAnswerSince(int waitCountAtStart) {
    return lastAnsweredWait > waitCountAtStart;
  }

  Optional<Reply.ChildCompletion> completionOf(Digest child) {
    return Optional.ofNullable(completions.get(child));
  }

  /** Drops a child's outcome to save memory. The outcome can be requested again. */
  void forgetOutcome(Digest child) {
    completions.computeIfPresent(
        child,
        (id, known) ->
            new Reply.ChildCompletion(
                id, known.endOrder(), known.state(), known.reuse(), Optional.empty()));
  }

  /** Waits for an answer. Returns false if the task must be suspended instead. */
  boolean await(Optional<Digest> awaitedChild, Optional<Duration> timeout)
      throws InterruptedException {
    long start = System.nanoTime();
    int waitNumber = waitCount + 1;
    waitCount = waitNumber;
    noProgressSince = OptionalLong.of(noProgressSince.orElse(start));
    send(new ChildRequest.Wait(waitNumber, awaitedChild, cursor));
    reporter.publish();
    try {
      return awaitAnswer(waitNumber, start, timeout);
    } finally {
      waitedNanos += System.nanoTime() - start;
    }
  }

  private boolean awaitAnswer(int waitNumber, long start, Optional<Duration> timeout)
      throws InterruptedException {
    Duration timeWorked = watchdog.elapsed().minusNanos(waitedNanos);
    Optional<Reply.KeepWaiting> lastReply = Optional.empty();
    while (true) {
      Reply reply = replyChannel.next().filter(any -> any.attempt().equals(attempt)).orElse(null);
      watchdog.recordHeartbeat();
      long now = System.nanoTime();
      if (reply instanceof Reply.Answer answer && answer.waitNumber() == waitNumber) {
        applyAnswer(answer);
        return !answer.mayBlockChildren()
            || !replyChannel.shouldSuspend(
                new ReplyChannel.WaitStatus(
                    true, false, Duration.ofNanos(now - noProgressSince.orElse(now)), timeWorked));
      } else if (reply instanceof Reply.Suspend suspend && suspend.waitNumber() == waitNumber) {
        return false;
      } else if (reply instanceof Reply.KeepWaiting keepWaiting
          && keepWaiting.waitNumber() == waitNumber) {
        lastReply = Optional.of(keepWaiting);
        noProgressSince = keepWaiting.childRunning() ? OptionalLong.of(now) : noProgressSince;
      }
      boolean isOutOfTime =
          lastReply.isPresent()
              && (watchdog.endsSoon()
                  || timeout.filter(limit -> now - start >= limit.toNanos()).isPresent());
      Duration timeWithoutProgress =
          Duration.ofNanos(now - (lastReply.isPresent() ? noProgressSince.orElseThrow() : start));
      if (isOutOfTime
          || replyChannel.shouldSuspend(
              new ReplyChannel.WaitStatus(
                  lastReply.isPresent(),
                  lastReply.filter(Reply.KeepWaiting::childRunning).isPresent(),
                  timeWithoutProgress,
                  timeWorked))) {
        return false;
      }
    }
  }

  private void applyAnswer(Reply.Answer answer) {
    answer.completions().forEach(item -> completions.put(item.child(), item));
    if (!answer.mayBlockChildren()) {
      noProgressSince = OptionalLong.empty();
    }
    cursor = answer.cursor();
    lastAnsweredWait = answer.waitNumber();
  }
}
