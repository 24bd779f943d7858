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
 * Finds out why an allocation ended before its worker reported that it was done. Files and
 * accounting records may appear late, so the diagnosis can take several polls.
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
   * What the worker's result file shows.
   *
   * @param isMissing whether the worker has claimed a batch, yet nothing has been read from its
   *     result file
   * @param lastWords the failure of the worker's last attempt, if it failed and is not yet reported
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
   * Returns the cause; empty if it is too early to say.
   *
   * @param listed the allocation's status in the last poll, if the scheduler still lists it
   * @param history queries the scheduler's accounting
   */
  Optional<AttemptOutcome.Failed> conclude(
      Testimony worker, Optional<JobStatus> listed, Supplier<Optional<JobStatus>> history) {
    Instant now = clock.instant();
    boolean overdue = !now.isBefore(deadline);
    if (worker.isMissing() && !overdue) {
      // A shared file system may show the result file late. Without the file, the wrong attempt
      // would be failed.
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
        // There is no sign of a failure. Wait until the deadline, since a shared file system may
        // show the result late.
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
