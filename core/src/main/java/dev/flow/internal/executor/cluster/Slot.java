package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.Deaths;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.value.Digest;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Report;
import dev.flow.internal.worker.Reports;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;

/** One index of a batch: follows its attempt through its result file and the queue to its end. */
final class Slot {
  private static final int LOG_BYTES = 4000;

  private final Workplace workplace;
  private final String allocation;
  private final AttemptId id;
  private final Digest key;
  private final Resources resources;
  private long bytesRead;
  private boolean started;
  private boolean ended;
  private boolean dropped;
  private boolean claimed = true;
  private Optional<Report> heldFailure = Optional.empty();
  // Held until the job ends, since the scheduler may know what really killed a child process.
  private Optional<Ending.Failed> lastWords = Optional.empty();
  private Optional<Instant> missingSince = Optional.empty();

  Slot(Workplace workplace, String allocation, Attempt attempt) {
    this.workplace = workplace;
    this.allocation = allocation;
    this.id = attempt.id();
    this.key = attempt.key();
    this.resources = attempt.resources();
  }

  AttemptId id() {
    return id;
  }

  Resources resources() {
    return resources;
  }

  /** Whether the dispatcher is still owed its ending. */
  boolean isOpen() {
    return !ended && !dropped;
  }

  /** Whether its allocation should be cancelled if it is alive. */
  boolean isUnwanted() {
    return dropped && !ended;
  }

  /** Marks it as an earlier dispatcher's, whose failure must not be taken for a new attempt's. */
  void orphan() {
    claimed = false;
  }

  /** Lets an orphan stand for an attempt if it is the same. Once started, resources are moot. */
  boolean claim(Attempt attempt) {
    claimed =
        !dropped && key.equals(attempt.key()) && (started || resources.equals(attempt.resources()));
    if (claimed) {
      heldFailure.ifPresent(workplace.reports());
    } else {
      drop();
    }
    return claimed;
  }

  /** Gives the attempt up. Only a success is still worth hearing of. */
  void drop() {
    dropped = true;
  }

  /**
   * Catches up with the result file and the queue, and returns whether anything was new.
   *
   * @param listed its line in a poll made before this call; empty if the scheduler has forgotten it
   */
  boolean update(Optional<Allocation> listed, Scheduler scheduler, Instant now) {
    if (ended || listed.filter(line -> line.phase() == Allocation.Phase.PENDING).isPresent()) {
      return false;
    }
    boolean changed = readResults();
    if (listed.filter(Allocation::isAlive).isPresent()) {
      missingSince = Optional.empty();
    } else if (isOpen()) {
      explainDeath(listed, scheduler, now).ifPresent(this::fail);
    }
    return changed || ended;
  }

  /** Returns whether there was anything new. */
  boolean readResults() {
    long before = bytesRead;
    bytesRead = Reports.readFile(workplace.folder().result(allocation), bytesRead, this::accept);
    return bytesRead > before;
  }

  private void accept(Report report) {
    lastWords = Deaths.failureIn(report, Set.of(Cause.EXIT, Cause.EXCEPTION));
    started = true;
    if (lastWords.isEmpty() && !ended) {
      ended = report instanceof Report.Ended;
      tell(report);
    }
  }

  private void tell(Report report) {
    boolean success =
        report instanceof Report.Ended last && last.ending() instanceof Ending.Succeeded;
    if (!success && !claimed && report instanceof Report.Ended) {
      heldFailure = Optional.of(report);
    } else if (success || !dropped) {
      workplace.reports().accept(report);
    }
  }

  private Optional<Ending.Failed> explainDeath(
      Optional<Allocation> listed, Scheduler scheduler, Instant now) {
    Optional<Ending.Failed> verdict =
        listed.flatMap(line -> scheduler.explain(line, resources, Disk.tail(log(), LOG_BYTES)));
    Optional<Ending.Failed> exit = lastWords.filter(failure -> failure.cause() == Cause.EXIT);
    if (verdict.isPresent() || (lastWords.isPresent() && exit.isEmpty())) {
      return verdict.or(() -> lastWords);
    }
    Optional<Integer> status =
        listed.map(Allocation::exitStatus).filter(code -> code != 0 || exit.isPresent());
    if (status.isPresent()) {
      return Optional.of(Deaths.byStatus(status.get(), exit));
    }
    // Nothing says that it failed, and a shared file system may be late in showing its result.
    Duration grace = workplace.plan().settings().get(Keys.GRACE);
    missingSince = missingSince.or(() -> Optional.of(now));
    return exit.or(
        () ->
            missingSince
                .filter(since -> !now.isBefore(since.plus(grace)))
                .map(since -> Ending.Failed.of(Cause.LOST, "its job ended and left no result")));
  }

  void fail(Ending.Failed failure) {
    if (isOpen()) {
      ended = true;
      tell(
          new Report.Ended(
              id, started ? failure : Deaths.beforeStart(failure, log()), Optional.empty()));
    }
  }

  private Path log() {
    return workplace.folder().log(allocation);
  }
}
