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
  private final Map<Digest, Reply.News> news = new ConcurrentHashMap<>();

  private Reply.Bookmark heard = Reply.Bookmark.NONE;
  private volatile int answered;
  private volatile int waits;
  private long waitedNanos;
  // Not reset when only a timer ends a wait, or a task that polls would never be suspended.
  private OptionalLong inVainSince = OptionalLong.empty();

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

    reporter.tell(new Report.Asked(attempt, request));
    return waits;
  }

  /**
   * Whether a wait that began after the given number of waits has been answered. If so, a child
   * that was started before that wait and has no completion here had not ended by then.
   */
  boolean hasAnswerSince(int mark) {
    return answered > mark;
  }

  Optional<Reply.News> newsOf(Digest child) {
    return Optional.ofNullable(news.get(child));
  }

  /** Drops a child's outcome to save memory. The outcome can be requested again. */
  void forgetOutcome(Digest child) {
    news.computeIfPresent(
        child,
        (id, known) ->
            new Reply.News(id, known.order(), known.state(), known.reuse(), Optional.empty()));
  }

  /** Waits for an answer. Returns false if the task must be suspended instead. */
  boolean await(Optional<Digest> wanted, Optional<Duration> timeout) throws InterruptedException {
    long start = System.nanoTime();
    int number = waits + 1;
    waits = number;
    inVainSince = OptionalLong.of(inVainSince.orElse(start));
    send(new ChildRequest.Wait(number, wanted, heard));
    reporter.publish();
    try {
      return awaitAnswer(number, start, timeout);
    } finally {
      waitedNanos += System.nanoTime() - start;
    }
  }

  private boolean awaitAnswer(int number, long start, Optional<Duration> timeout)
      throws InterruptedException {
    Duration worked = watchdog.age().minusNanos(waitedNanos);
    Optional<Reply.NotYet> lastWord = Optional.empty();
    while (true) {
      Reply reply = replyChannel.next().filter(any -> any.attempt().equals(attempt)).orElse(null);
      watchdog.beat();
      long now = System.nanoTime();
      if (reply instanceof Reply.Answer answer && answer.number() == number) {
        hear(answer);
        return !answer.inTheWay()
            || !replyChannel.mustYield(
                new ReplyChannel.Vigil(
                    true, false, Duration.ofNanos(now - inVainSince.orElse(now)), worked));
      } else if (reply instanceof Reply.Leave leave && leave.number() == number) {
        return false;
      } else if (reply instanceof Reply.NotYet notYet && notYet.number() == number) {
        lastWord = Optional.of(notYet);
        inVainSince = notYet.underWay() ? OptionalLong.of(now) : inVainSince;
      }
      boolean impatient =
          lastWord.isPresent()
              && (watchdog.endsSoon()
                  || timeout.filter(most -> now - start >= most.toNanos()).isPresent());
      Duration inVain =
          Duration.ofNanos(now - (lastWord.isPresent() ? inVainSince.orElseThrow() : start));
      if (impatient
          || replyChannel.mustYield(
              new ReplyChannel.Vigil(
                  lastWord.isPresent(),
                  lastWord.filter(Reply.NotYet::underWay).isPresent(),
                  inVain,
                  worked))) {
        return false;
      }
    }
  }

  private void hear(Reply.Answer answer) {
    answer.news().forEach(item -> news.put(item.child(), item));
    if (!answer.inTheWay()) {
      inVainSince = OptionalLong.empty();
    }
    heard = answer.heard();
    answered = answer.number();
  }
}
