package dev.flow.internal.executor.local;

import dev.flow.Cause;
import dev.flow.internal.executor.AttemptDeadline;
import dev.flow.internal.executor.MonotonicClock;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Report;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tracks, from a local worker's reports, the attempts that the worker has been given and has not
 * finished.
 */
final class AssignedAttempts {
  private final Deque<Attempt> held = new ArrayDeque<>();
  private final List<Attempt> returned = new ArrayList<>();
  private boolean running;
  // The running attempt, once it has sent a request. Other threads read this field.
  private volatile @Nullable AttemptId asking;
  private boolean everStarted;
  private boolean leaving;
  private int ended;
  private long since;
  private Optional<AttemptOutcome.Failed> exit = Optional.empty();
  // The oldest attempt's deadline. It does not wait for the start report, which a worker that
  // freezes at once never sends. The deadline thread reads this field.
  private volatile Optional<AttemptDeadline> deadline = Optional.empty();

  /**
   * What the worker has done since the last call of {@link #takeProgress}.
   *
   * @param nanos the total time that the ended attempts took
   */
  record Progress(int held, int ended, long nanos, List<Attempt> returned) {}

  void add(List<Attempt> attempts) {
    boolean wasEmpty = held.isEmpty();
    held.addAll(attempts);
    if (wasEmpty) {
      since = System.nanoTime();
      restartDeadline();
    }
  }

  Optional<AttemptDeadline> deadline() {
    return deadline;
  }

  private void restartDeadline() {
    Attempt next = held.peek();
    deadline =
        next != null && AttemptDeadline.appliesTo(next)
            ? Optional.of(new AttemptDeadline(next, MonotonicClock.INSTANCE.instant()))
            : Optional.empty();
  }

  /** Applies a worker's reports, and returns those that must be forwarded to the dispatcher. */
  List<Report> hear(List<Report> reports) {
    List<Report> news = new ArrayList<>(reports.size());
    for (Report report : reports) {
      if (hear(report)) {
        news.add(report);
      }
    }
    return news;
  }

  private boolean hear(Report report) {
    if (report instanceof Report.Started) {
      running = true;
      everStarted = true;
    } else if (report instanceof Report.Asked asked) {
      asking = asked.id();
    } else if (report instanceof Report.Ended last) {
      asking = null;
      // A task's System.exit is not forwarded until the process's exit status is known.
      if (last.outcome() instanceof AttemptOutcome.Failed failure
          && failure.cause() == Cause.EXIT) {
        exit = Optional.of(failure);
        leaving = true;
        return false;
      }
      held.remove();
      running = false;
      ended++;
      restartDeadline();
    } else if (report instanceof Report.Alive) {
      deadline.ifPresent(limit -> limit.recordHeartbeat(MonotonicClock.INSTANCE.instant()));
    } else if (report instanceof Report.Returned back) {
      Set<AttemptId> ids = new HashSet<>(back.ids());
      held.stream().filter(attempt -> ids.contains(attempt.id())).forEach(returned::add);
      held.removeIf(attempt -> ids.contains(attempt.id()));
      if (!running) {
        restartDeadline();
      }
    } else if (report instanceof Report.Retired || report instanceof Report.Fatal) {
      leaving = true;
    }
    return !(report instanceof Report.OfWorker);
  }

  Progress takeProgress() {
    long now = System.nanoTime();
    Progress progress = new Progress(held.size(), ended, now - since, List.copyOf(returned));
    since = ended > 0 ? now : since;
    ended = 0;
    returned.clear();
    return progress;
  }

  /** Whether this attempt is running, and has sent a request to the dispatcher. */
  boolean isAsking(AttemptId attempt) {
    return attempt.equals(asking);
  }

  boolean isEmpty() {
    return held.isEmpty();
  }

  /** Whether the worker will start nothing more. */
  boolean isLeaving() {
    return leaving;
  }

  boolean everStarted() {
    return everStarted;
  }

  Optional<AttemptOutcome.Failed> exit() {
    return exit;
  }

  /** Removes and returns the attempt that was running when the worker died, if any. */
  Optional<Attempt> takeRunning() {
    return running ? Optional.of(held.remove()) : Optional.empty();
  }

  List<Attempt> unstarted() {
    return Stream.concat(returned.stream(), held.stream()).toList();
  }
}
