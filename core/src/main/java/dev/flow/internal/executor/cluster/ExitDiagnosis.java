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
  private static final int LOG_TAIL_BYTES = 4000;
  private static final Duration ACCOUNTING_QUERY_INTERVAL = Duration.ofSeconds(5);

  private final String allocation;
  private final Path log;
  private final Path workingDir;
  private final Scheduler scheduler;
  private final Resources resources;
  private final FileWorkQueue workQueue;
  private final InstantSource clock;
  private final Instant deadline;
  private Instant nextAccountingQuery;

  /**
   * What the worker's result file shows.
   *
   * @param isResultFileMissing whether the worker has claimed a batch, yet nothing has been read
   *     from its result file
   * @param unreportedFailure the failure of the worker's last attempt, if it failed and is not yet
   *     reported
   */
  record WorkerEvidence(
      boolean isResultFileMissing,
      boolean everStarted,
      Optional<AttemptOutcome.Failed> unreportedFailure) {}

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
    this.nextAccountingQuery = clock.instant();
    this.deadline = nextAccountingQuery.plus(context.config().grace());
  }

  /**
   * Returns the cause; empty if it is too early to say.
   *
   * @param polledStatus the allocation's status in the last poll, if the scheduler still lists it
   * @param accountingQuery queries the scheduler's accounting
   */
  Optional<AttemptOutcome.Failed> findCause(
      WorkerEvidence evidence,
      Optional<JobStatus> polledStatus,
      Supplier<Optional<JobStatus>> accountingQuery) {
    Instant now = clock.instant();
    boolean overdue = !now.isBefore(deadline);
    if (evidence.isResultFileMissing() && !overdue) {
      // A shared file system may show the result file late. Without the file, the wrong attempt
      // would be failed.
      return Optional.empty();
    }
    Optional<JobStatus> knownStatus =
        polledStatus.or(() -> queryAccountingIfDue(accountingQuery, now));
    Optional<AttemptOutcome.Failed> reportedExit =
        evidence.unreportedFailure().filter(failure -> failure.cause() == Cause.EXIT);
    // A worker that saw its grace time knows more than that the job was pre-empted.
    return evidence
        .unreportedFailure()
        .filter(failure -> failure.cause() == Cause.PREEMPTED)
        .or(() -> failureFromScheduler(knownStatus))
        .or(() -> evidence.unreportedFailure().filter(failure -> reportedExit.isEmpty()))
        .or(
            () ->
                JobScript.readWorkerExitStatus(workQueue, allocation)
                    .filter(status -> status != 0 || reportedExit.isPresent())
                    .map(
                        status ->
                            evidence.everStarted()
                                ? WorkerExitFailures.fromExitStatus(status, reportedExit)
                                : WorkerExitFailures.fromExitStatusBeforeStart(status, log)))
        .or(
            () ->
                knownStatus
                    .flatMap(JobStatus::asEnded)
                    .flatMap(ended -> failureFromScriptStatus(ended.exitStatus())))
        // There is no sign of a failure. Wait until the deadline, since a shared file system may
        // show the result late.
        .or(
            () ->
                overdue
                    ? reportedExit.or(
                        () ->
                            Optional.of(
                                AttemptOutcome.Failed.of(
                                    Cause.LOST, "its job ended and left no result")))
                    : Optional.empty());
  }

  private Optional<JobStatus> queryAccountingIfDue(
      Supplier<Optional<JobStatus>> accountingQuery, Instant now) {
    if (now.isBefore(nextAccountingQuery)) {
      return Optional.empty();
    }
    nextAccountingQuery = now.plus(ACCOUNTING_QUERY_INTERVAL);
    return accountingQuery.get();
  }

  private Optional<AttemptOutcome.Failed> failureFromScheduler(Optional<JobStatus> knownStatus) {
    String job =
        scheduler.dialect().displayName()
            + " job"
            + knownStatus.map(jobStatus -> " " + jobStatus.jobId()).orElse("");
    return scheduler
        .terminationReasonIn(
            FileOperations.tail(log, LOG_TAIL_BYTES)
                + FileOperations.tail(
                    log.resolveSibling(allocation + JobRequest.SCHEDULER_OUTPUT_SUFFIX),
                    LOG_TAIL_BYTES))
        .or(
            () ->
                knownStatus.flatMap(JobStatus::asEnded).flatMap(JobStatus.Ended::terminationReason))
        .map(terminationReason -> terminationReason.toFailure(job, resources));
  }

  private Optional<AttemptOutcome.Failed> failureFromScriptStatus(int status) {
    return Optional.ofNullable(
            switch (status) {
              case 0, JobScript.EXIT_WORKER_FAILED -> null;
              case JobScript.EXIT_NO_FOLDER ->
                  "its node cannot reach the run directory or %s. See flow doctor"
                      .formatted(workingDir);
              case JobScript.EXIT_REQUEUED -> "the scheduler stopped its job and started it again";
              default -> AttemptFailures.describeExitStatus(status);
            })
        .map(message -> AttemptOutcome.Failed.of(Cause.LOST, message));
  }
}
