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
  private final Deque<Attempt> pending = new ArrayDeque<>();
  private final List<Attempt> returned = new ArrayList<>();
  private boolean running;
  // The running attempt, once it has sent a request. Other threads read this field.
  private volatile @Nullable AttemptId requestingAttempt;
  private boolean everStarted;
  private boolean exiting;
  private int endedCount;
  private long measuredSinceNanos;
  private Optional<AttemptOutcome.Failed> reportedExit = Optional.empty();
  // The oldest attempt's deadline. It does not wait for the start report, which a worker that
  // freezes at once never sends. The deadline thread reads this field.
  private volatile Optional<AttemptDeadline> deadline = Optional.empty();

  /**
   * What the worker has done since the last call of {@link #takeProgress}.
   *
   * @param elapsedNanos the total time that the ended attempts took
   */
  record Progress(int pending, int endedCount, long elapsedNanos, List<Attempt> returned) {}

  void add(List<Attempt> attempts) {
    boolean wasEmpty = pending.isEmpty();
    pending.addAll(attempts);
    if (wasEmpty) {
      measuredSinceNanos = System.nanoTime();
      restartDeadline();
    }
  }

  Optional<AttemptDeadline> deadline() {
    return deadline;
  }

  private void restartDeadline() {
    Attempt next = pending.peek();
    deadline =
        next != null && AttemptDeadline.appliesTo(next)
            ? Optional.of(new AttemptDeadline(next, MonotonicClock.INSTANCE.instant()))
            : Optional.empty();
  }

  /** Applies a worker's reports, and returns those that must be forwarded to the dispatcher. */
  List<Report> handleReports(List<Report> reports) {
    List<Report> forwarded = new ArrayList<>(reports.size());
    for (Report report : reports) {
      if (handleReports(report)) {
        forwarded.add(report);
      }
    }
    return forwarded;
  }

  private boolean handleReports(Report report) {
    if (report instanceof Report.Started) {
      running = true;
      everStarted = true;
    } else if (report instanceof Report.ChildRequested asked) {
      requestingAttempt = asked.id();
    } else if (report instanceof Report.Ended endedReport) {
      requestingAttempt = null;
      // A task's System.exit is not forwarded until the process's exit status is known.
      if (endedReport.outcome() instanceof AttemptOutcome.Failed failure
          && failure.cause() == Cause.EXIT) {
        reportedExit = Optional.of(failure);
        exiting = true;
        return false;
      }
      pending.remove();
      running = false;
      endedCount++;
      restartDeadline();
    } else if (report instanceof Report.Alive) {
      deadline.ifPresent(
          attemptDeadline -> attemptDeadline.recordHeartbeat(MonotonicClock.INSTANCE.instant()));
    } else if (report instanceof Report.HandedBack returnedReport) {
      Set<AttemptId> ids = new HashSet<>(returnedReport.ids());
      pending.stream().filter(attempt -> ids.contains(attempt.id())).forEach(returned::add);
      pending.removeIf(attempt -> ids.contains(attempt.id()));
      if (!running) {
        restartDeadline();
      }
    } else if (report instanceof Report.Exiting || report instanceof Report.Fatal) {
      exiting = true;
    }
    return !(report instanceof Report.WorkerStatus);
  }

  Progress takeProgress() {
    long now = System.nanoTime();
    Progress progress =
        new Progress(pending.size(), endedCount, now - measuredSinceNanos, List.copyOf(returned));
    measuredSinceNanos = endedCount > 0 ? now : measuredSinceNanos;
    endedCount = 0;
    returned.clear();
    return progress;
  }

  /** Whether this attempt is running, and has sent a request to the dispatcher. */
  boolean hasSentRequest(AttemptId attempt) {
    return attempt.equals(requestingAttempt);
  }

  boolean isEmpty() {
    return pending.isEmpty();
  }

  /** Whether the worker will start nothing more. */
  boolean isExiting() {
    return exiting;
  }

  boolean everStarted() {
    return everStarted;
  }

  Optional<AttemptOutcome.Failed> reportedExit() {
    return reportedExit;
  }

  /** Removes and returns the attempt that was running when the worker died, if any. */
  Optional<Attempt> takeRunning() {
    return running ? Optional.of(pending.remove()) : Optional.empty();
  }

  List<Attempt> unstarted() {
    return Stream.concat(returned.stream(), pending.stream()).toList();
  }
}
