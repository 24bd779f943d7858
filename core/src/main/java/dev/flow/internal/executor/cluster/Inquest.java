package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.Deaths;
import dev.flow.internal.executor.scheduler.Allocation;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Failures;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Finds out why an allocation ended without its worker retiring. Evidence may be late, so that can
 * take a few looks.
 */
final class Inquest {
  private static final int LOG_BYTES = 4000;
  private static final Duration BETWEEN_INQUIRIES = Duration.ofSeconds(5);

  private final Lane.Ground ground;
  private final String allocation;
  private final Instant opened;
  private Instant nextInquiry;

  /**
   * What the worker's result file has told.
   *
   * @param isMissing whether it has claimed a parcel and yet has no such file
   * @param lastWords how it ended its last attempt, if that was a failure
   */
  record Testimony(boolean isMissing, boolean everStarted, Optional<Ending.Failed> lastWords) {}

  Inquest(Lane.Ground ground, String allocation, Instant now) {
    this.ground = ground;
    this.allocation = allocation;
    this.opened = now;
    this.nextInquiry = now;
  }

  /**
   * The cause; empty if it is too early to say.
   *
   * @param listed its line in the queue, if it still has one
   * @param history asks the scheduler's accounting
   */
  Optional<Ending.Failed> conclude(
      Testimony worker,
      Optional<Allocation> listed,
      Supplier<Optional<Allocation>> history,
      Instant now) {
    boolean overdue = !now.isBefore(opened.plus(ground.workplace().assignment().grace()));
    if (worker.isMissing() && !overdue) {
      // Without its result file, which a shared file system may show late, the wrong call would
      // pay.
      return Optional.empty();
    }
    Optional<Allocation> known = listed.or(() -> inquire(history, now));
    Optional<Ending.Failed> exit =
        worker.lastWords().filter(failure -> failure.cause() == Cause.EXIT);
    return byScheduler(known)
        .or(() -> worker.lastWords().filter(failure -> exit.isEmpty()))
        .or(
            () ->
                JobScript.exitOf(ground.tray(), allocation)
                    .filter(status -> status != 0 || exit.isPresent())
                    .map(
                        status ->
                            worker.everStarted()
                                ? Deaths.byStatus(status, exit)
                                : Deaths.byStatusBeforeStart(status, log())))
        .or(() -> known.flatMap(Allocation::ending).flatMap(ended -> byScript(ended.exitStatus())))
        // Nothing says that it failed, and a shared file system may be late in showing its result.
        .or(
            () ->
                overdue
                    ? exit.or(
                        () ->
                            Optional.of(
                                Ending.Failed.of(Cause.LOST, "its job ended and left no result")))
                    : Optional.empty());
  }

  private Optional<Allocation> inquire(Supplier<Optional<Allocation>> history, Instant now) {
    if (now.isBefore(nextInquiry)) {
      return Optional.empty();
    }
    nextInquiry = now.plus(BETWEEN_INQUIRIES);
    return history.get();
  }

  private Optional<Ending.Failed> byScheduler(Optional<Allocation> known) {
    String job =
        ground.scheduler().dialect().title()
            + " job"
            + known.map(line -> " " + line.jobId()).orElse("");
    return ground
        .scheduler()
        .fateIn(
            Disk.tail(log(), LOG_BYTES)
                + Disk.tail(log().resolveSibling(allocation + JobRequest.EPILOGUE), LOG_BYTES))
        .or(() -> known.flatMap(Allocation::ending).flatMap(Allocation.Ended::fate))
        .map(fate -> fate.failure(job, ground.route().resources()));
  }

  private Optional<Ending.Failed> byScript(int status) {
    return Optional.ofNullable(
            switch (status) {
              case 0, JobScript.WORKER_FAILED -> null;
              case JobScript.NO_FOLDER ->
                  "its node cannot reach the run directory or %s. See flow doctor"
                      .formatted(ground.workplace().plan().workingDir());
              case JobScript.REQUEUED -> "the scheduler stopped its job and started it again";
              default -> Failures.ofStatus(status);
            })
        .map(message -> Ending.Failed.of(Cause.LOST, message));
  }

  private Path log() {
    return ground.workplace().folder().log(allocation);
  }
}
