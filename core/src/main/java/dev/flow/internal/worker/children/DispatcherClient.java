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
 * One attempt's exchange with its dispatcher. Any thread may send; only the task's own may wait.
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
  // Goes on through waits that only a timer ends, or a task that polls would never yield.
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

  /** Returns a mark for {@link #hasAnswerSince}. */
  int send(ChildRequest request) {

    reporter.tell(new Report.Asked(attempt, request));
    return waits;
  }

  /**
   * Whether a child that was started at that mark is known to be open, unless there is news of it.
   */
  boolean hasAnswerSince(int mark) {
    return answered > mark;
  }

  Optional<Reply.News> newsOf(Digest child) {
    return Optional.ofNullable(news.get(child));
  }

  /** Lets go of an outcome, which can be asked for again. */
  void forgetOutcome(Digest child) {
    news.computeIfPresent(
        child,
        (id, known) ->
            new Reply.News(id, known.order(), known.state(), known.reuse(), Optional.empty()));
  }

  /** Waits for an answer. Returns false if the task is to be suspended instead. */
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
