package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.WorkerExitFailures;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Finds out why an allocation ended without its worker retiring. Evidence may be late, so that can
 * take a few looks.
 */
final class ExitDiagnosis {
  private static final int LOG_BYTES = 4000;
  private static final Duration BETWEEN_INQUIRIES = Duration.ofSeconds(5);

  private final String allocation;
  private final Path log;
  private final Path workingDir;
  private final Scheduler scheduler;
  private final Resources resources;
  private final FileWorkQueue workQueue;
  private final InstantSource clock;
  private final Instant deadline;
  private Instant nextInquiry;

  /**
   * What the worker's result file has told.
   *
   * @param isMissing whether it has claimed a parcel and yet has no such file
   * @param lastWords how it ended its last attempt, if that was a failure
   */
  record Testimony(
      boolean isMissing, boolean everStarted, Optional<AttemptOutcome.Failed> lastWords) {}

  ExitDiagnosis(
      String allocation,
      ExecutorContext context,
      Scheduler scheduler,
      Resources resources,
      FileWorkQueue workQueue,
      InstantSource clock) {
    this.allocation = allocation;
    this.log = context.folder().log(allocation);
    this.workingDir = context.plan().workingDir();
    this.scheduler = scheduler;
    this.resources = resources;
    this.workQueue = workQueue;
    this.clock = clock;
    this.nextInquiry = clock.instant();
    this.deadline = nextInquiry.plus(context.config().grace());
  }

  /**
   * The cause; empty if it is too early to say.
   *
   * @param listed its line in the queue, if it still has one
   * @param history asks the scheduler's accounting
   */
  Optional<AttemptOutcome.Failed> conclude(
      Testimony worker, Optional<JobStatus> listed, Supplier<Optional<JobStatus>> history) {
    Instant now = clock.instant();
    boolean overdue = !now.isBefore(deadline);
    if (worker.isMissing() && !overdue) {
      // Without its result file, which a shared file system may show late, the wrong call would
      // pay.
      return Optional.empty();
    }
    Optional<JobStatus> known = listed.or(() -> inquire(history, now));
    Optional<AttemptOutcome.Failed> exit =
        worker.lastWords().filter(failure -> failure.cause() == Cause.EXIT);
    return byScheduler(known)
        .or(() -> worker.lastWords().filter(failure -> exit.isEmpty()))
        .or(
            () ->
                JobScript.exitOf(workQueue, allocation)
                    .filter(status -> status != 0 || exit.isPresent())
                    .map(
                        status ->
                            worker.everStarted()
                                ? WorkerExitFailures.byStatus(status, exit)
                                : WorkerExitFailures.byStatusBeforeStart(status, log)))
        .or(() -> known.flatMap(JobStatus::ending).flatMap(ended -> byScript(ended.exitStatus())))
        // Nothing says that it failed, and a shared file system may be late in showing its result.
        .or(
            () ->
                overdue
                    ? exit.or(
                        () ->
                            Optional.of(
                                AttemptOutcome.Failed.of(
                                    Cause.LOST, "its job ended and left no result")))
                    : Optional.empty());
  }

  private Optional<JobStatus> inquire(Supplier<Optional<JobStatus>> history, Instant now) {
    if (now.isBefore(nextInquiry)) {
      return Optional.empty();
    }
    nextInquiry = now.plus(BETWEEN_INQUIRIES);
    return history.get();
  }

  private Optional<AttemptOutcome.Failed> byScheduler(Optional<JobStatus> known) {
    String job =
        scheduler.dialect().title() + " job" + known.map(line -> " " + line.jobId()).orElse("");
    return scheduler
        .terminationReasonIn(
            FileOperations.tail(log, LOG_BYTES)
                + FileOperations.tail(
                    log.resolveSibling(allocation + JobRequest.EPILOGUE), LOG_BYTES))
        .or(() -> known.flatMap(JobStatus::ending).flatMap(JobStatus.Ended::terminationReason))
        .map(terminationReason -> terminationReason.failure(job, resources));
  }

  private Optional<AttemptOutcome.Failed> byScript(int status) {
    return Optional.ofNullable(
            switch (status) {
              case 0, JobScript.WORKER_FAILED -> null;
              case JobScript.NO_FOLDER ->
                  "its node cannot reach the run directory or %s. See flow doctor"
                      .formatted(workingDir);
              case JobScript.REQUEUED -> "the scheduler stopped its job and started it again";
              default -> AttemptFailures.ofStatus(status);
            })
        .map(message -> AttemptOutcome.Failed.of(Cause.LOST, message));
  }
}
