package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.cluster.AllocationState.Abandoned;
import dev.flow.internal.executor.cluster.AllocationState.Active;
import dev.flow.internal.executor.cluster.AllocationState.Diagnosing;
import dev.flow.internal.executor.cluster.AllocationState.Dismissed;
import dev.flow.internal.executor.cluster.AllocationState.Ended;
import dev.flow.internal.executor.cluster.AllocationState.Retired;
import dev.flow.internal.executor.cluster.AllocationState.Surplus;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.text.DebugLog;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * One index of an array job, from its submission to its end. It combines what the scheduler says of
 * the job with what the worker writes to its result file.
 */
final class JobAllocation {
  // Time for a worker to notice a file, and for its job to end.
  private static final Duration EXIT_MARGIN = Duration.ofSeconds(3);

  private final String allocation;
  private final String label;
  private final boolean isPool;
  private final FileWorkQueue workQueue;
  private final Duration killWait;
  private final Duration grace;
  private final InstantSource clock;
  private final ResultFileFollower resultFollower;
  private final Supplier<ExitDiagnosis> newDiagnosis;
  private AllocationState state = new Active();
  private boolean hadClaimedBeforePoll;

  JobAllocation(ResourceQueue.QueueContext queueContext, String allocation) {
    ExecutorContext context = queueContext.context();
    this.allocation = allocation;
    this.label = queueContext.spec().label();
    this.isPool = queueContext.spec().isPool();
    this.workQueue = queueContext.workQueue();
    this.killWait = context.config().killWait();
    this.grace = context.config().grace();
    this.clock = queueContext.clock();
    this.resultFollower =
        new ResultFileFollower(
            allocation,
            context.folder(),
            queueContext.spec(),
            queueContext.batches(),
            context::report,
            clock);
    this.newDiagnosis =
        () ->
            new ExitDiagnosis(
                allocation,
                context,
                queueContext.scheduler(),
                queueContext.spec().resources(),
                workQueue,
                clock);
  }

  /** An allocation whose job was gone before its claim became visible. */
  static JobAllocation alreadyEnded(ResourceQueue.QueueContext queueContext, String allocation) {
    JobAllocation jobAllocation = new JobAllocation(queueContext, allocation);
    jobAllocation.state = new Ended();
    return jobAllocation;
  }

  String allocation() {
    return allocation;
  }

  boolean hasEnded() {
    return state instanceof Ended;
  }

  /** Whether the allocation is running calls, or may still start to. */
  boolean mayRunCalls() {
    return !hasEnded() && !isExiting();
  }

  /** Whether the allocation can be expected to claim a batch. */
  boolean isFree() {
    return effectiveState() instanceof Active && isUnoccupied();
  }

  /** Whether the allocation is no longer needed, or holds cancelled attempts. */
  boolean isUnwanted() {
    AllocationState now = effectiveState();
    return now instanceof Abandoned
        || (now instanceof Surplus && isUnoccupied())
        || (mayRunCalls() && resultFollower.holdsCancelledAttempts());
  }

  /**
   * Whether the job has to be cancelled. Outside a pool, a worker that has started and finds no
   * work exits by itself.
   */
  boolean mustBeCancelled(JobStatus jobStatus) {
    return isUnwanted()
        && (jobStatus.isPending()
            || isPool
            || effectiveState() instanceof Abandoned
            || hasClaimed());
  }

  boolean hasClaimed() {
    return resultFollower.hasClaimed();
  }

  /** Whether the job's script has run, as far as the files show. */
  boolean hasRun() {
    return hasClaimed() || JobScript.readWorkerExitStatus(workQueue, allocation).isPresent();
  }

  boolean isRunning(AttemptId attempt) {
    return !hasEnded() && resultFollower.hasOpenAttempt(attempt);
  }

  /** Whether the job is still there, and has or was meant for cancelled attempts of the task. */
  boolean isCancelling(String task) {
    return !hasEnded()
        && (resultFollower.holdsCancelledAttempts(task) || (label.equals(task) && isUnwanted()));
  }

  boolean holdsBatches() {
    return resultFollower.holdsBatches();
  }

  /**
   * Abandons the allocation as the run ends, unless it has done its work and is ending anyway. A
   * pool's idle worker is asked to exit instead, so that it closes the resources that it has kept
   * open.
   */
  void shutDown() {
    if (isPool && isFree() && hasClaimed()) {
      workQueue.dismiss(allocation);
      moveTo(new Dismissed(clock.instant().plus(killWait).plus(EXIT_MARGIN)));
    } else if (isPool || isUnoccupied()) {
      abandon();
    }
  }

  /** Marks an active allocation as {@link Surplus}. */
  void markSurplus() {
    if (effectiveState() instanceof Active) {
      moveTo(new Surplus());
    }
  }

  /** Marks the allocation as {@link Abandoned}, unless it is exiting or has ended. */
  void abandon() {
    if (mayRunCalls()) {
      moveTo(new Abandoned());
    }
  }

  void recordClaim(AttemptBatch batch) {
    resultFollower.recordClaim(batch);
    if (hasEnded()) {
      // A shared file system was late in showing the claim.
      readResults();
      resultFollower.releaseBatches();
    }
  }

  /**
   * Updates the state from the result file and the scheduler's status, and returns whether anything
   * changed.
   *
   * @param polledStatus the allocation's status in a poll made before this call; empty if the
   *     scheduler no longer lists it
   * @param accountingQuery queries the scheduler's accounting for the allocation
   */
  boolean update(Optional<JobStatus> polledStatus, Supplier<Optional<JobStatus>> accountingQuery) {
    if (hasEnded() || (!hasClaimed() && polledStatus.filter(JobStatus::isPending).isPresent())) {
      return false;
    }
    boolean changed = readResults();
    boolean isHeldAfterRunning =
        hadClaimedBeforePoll && polledStatus.filter(JobStatus::isHeld).isPresent();
    hadClaimedBeforePoll = hasClaimed();
    if (isHeldAfterRunning) {
      // The worker is gone, and the job would wait for ever to start again.
      resultFollower.onWorkerDied(
          AttemptOutcome.Failed.of(Cause.LOST, "the scheduler stopped its job and put it on hold"));
      end();
    } else if (polledStatus.filter(JobStatus::isAlive).isPresent()) {
      state = effectiveState();
      checkDeadlines();
    } else if (isUnwanted() || (isExiting() && !resultFollower.hasUnreportedFailure())) {
      resultFollower.reportFailure();
      end();
    } else {
      diagnose(polledStatus, accountingQuery);
    }
    return changed || hasEnded();
  }

  /** Reads the result file, and returns whether it had new reports. */
  boolean readResults() {
    return resultFollower.read(this::markRetired);
  }

  private void markRetired() {
    if (mayRunCalls()) {
      moveTo(new Retired());
    }
  }

  /** Abandons the allocation if its worker is long overdue in ending an attempt or in exiting. */
  private void checkDeadlines() {
    Instant now = clock.instant();
    if (state instanceof Dismissed dismissed && now.isAfter(dismissed.deadline())) {
      moveTo(new Abandoned());
    } else if (!(state instanceof Abandoned)
        && resultFollower.failIfOverdueAt(now.minus(killWait).minus(grace).minus(EXIT_MARGIN))) {
      abandon();
    }
  }

  private void diagnose(
      Optional<JobStatus> polledStatus, Supplier<Optional<JobStatus>> accountingQuery) {
    Diagnosing diagnosing =
        state instanceof Diagnosing inProgress
            ? inProgress
            : new Diagnosing(newDiagnosis.get(), state);
    state = diagnosing;
    Optional<AttemptOutcome.Failed> cause =
        diagnosing.diagnosis().findCause(resultFollower.evidence(), polledStatus, accountingQuery);
    if (cause.isPresent()) {
      DebugLog.log(
          "allocation %s: its job ended unexpectedly (%s)", allocation, cause.get().cause());
      resultFollower.onWorkerDied(cause.get());
      end();
    }
  }

  private void end() {
    state = new Ended();
    resultFollower.releaseBatches();
  }

  private boolean isUnoccupied() {
    return isPool ? !holdsBatches() : !hasClaimed();
  }

  private boolean isExiting() {
    return effectiveState() instanceof Retired || effectiveState() instanceof Dismissed;
  }

  private AllocationState effectiveState() {
    return state instanceof Diagnosing diagnosing ? diagnosing.previous() : state;
  }

  /** Changes the state, and keeps any diagnosis that is in progress. */
  private void moveTo(AllocationState next) {
    state =
        state instanceof Diagnosing diagnosing
            ? new Diagnosing(diagnosing.diagnosis(), next)
            : next;
  }
}
