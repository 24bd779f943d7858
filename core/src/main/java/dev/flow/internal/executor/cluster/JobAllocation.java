package dev.flow.internal.executor.cluster;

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
  private static final Duration MARGIN = Duration.ofSeconds(3);

  private final String allocation;
  private final boolean isPool;
  private final FileWorkQueue workQueue;
  private final Duration killWait;
  private final Duration grace;
  private final InstantSource clock;
  private final ResultFileFollower worker;
  private final Supplier<ExitDiagnosis> newDiagnosis;
  private AllocationState state = new Active();

  JobAllocation(ResourceQueue.Ground queueContext, String allocation) {
    ExecutorContext context = queueContext.context();
    this.allocation = allocation;
    this.isPool = queueContext.spec().isPool();
    this.workQueue = queueContext.workQueue();
    this.killWait = context.config().killWait();
    this.grace = context.config().grace();
    this.clock = queueContext.clock();
    this.worker =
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
  static JobAllocation forgotten(ResourceQueue.Ground queueContext, String allocation) {
    JobAllocation jobAllocation = new JobAllocation(queueContext, allocation);
    jobAllocation.state = new Ended();
    return jobAllocation;
  }

  String allocation() {
    return allocation;
  }

  boolean isOver() {
    return state instanceof Ended;
  }

  /** Whether the allocation is running calls, or may still start to. */
  boolean isAtWork() {
    return !isOver() && !isExiting();
  }

  /** Whether the allocation can be expected to claim a batch. */
  boolean isFree() {
    return effectiveState() instanceof Active && isEmptyHanded();
  }

  /** Whether the allocation is no longer needed, or holds cancelled attempts. */
  boolean isUnwanted() {
    AllocationState now = effectiveState();
    return now instanceof Abandoned
        || (now instanceof Surplus && isEmptyHanded())
        || (isAtWork() && worker.holdsCancelledAttempts());
  }

  /**
   * Whether the job has to be cancelled. Outside a pool, a worker that has started and finds no
   * work exits by itself.
   */
  boolean mustBeCancelled(JobStatus line) {
    return isUnwanted()
        && (line.isPending() || isPool || effectiveState() instanceof Abandoned || hasClaimed());
  }

  boolean hasClaimed() {
    return worker.hasClaimed();
  }

  /** Whether the job's script has run, as far as the files show. */
  boolean hasRun() {
    return hasClaimed() || JobScript.exitOf(workQueue, allocation).isPresent();
  }

  boolean isRunning(AttemptId attempt) {
    return !isOver() && worker.isAt(attempt);
  }

  boolean holdsBatches() {
    return worker.holdsBatches();
  }

  /**
   * Abandons the allocation as the run ends, unless it has done its work and is ending anyway. A
   * pool's idle worker is asked to exit instead, so that it closes the resources that it has kept
   * open.
   */
  void shut() {
    if (isPool && isFree() && hasClaimed()) {
      workQueue.dismiss(allocation);
      moveTo(new Dismissed(clock.instant().plus(killWait).plus(MARGIN)));
    } else if (isPool || isEmptyHanded()) {
      excuse();
    }
  }

  /** Marks an active allocation as {@link Surplus}. */
  void dismiss() {
    if (effectiveState() instanceof Active) {
      moveTo(new Surplus());
    }
  }

  /** Marks the allocation as {@link Abandoned}, unless it is exiting or has ended. */
  void excuse() {
    if (isAtWork()) {
      moveTo(new Abandoned());
    }
  }

  void hold(AttemptBatch batch) {
    worker.hold(batch);
    if (isOver()) {
      // A shared file system was late in showing the claim.
      readResults();
      worker.releaseBatches();
    }
  }

  /**
   * Updates the state from the result file and the scheduler's status, and returns whether anything
   * changed.
   *
   * @param listed the allocation's status in a poll made before this call; empty if the scheduler
   *     no longer lists it
   * @param history queries the scheduler's accounting for the allocation
   */
  boolean update(Optional<JobStatus> listed, Supplier<Optional<JobStatus>> history) {
    if (isOver() || (!hasClaimed() && listed.filter(JobStatus::isPending).isPresent())) {
      return false;
    }
    boolean changed = readResults();
    if (listed.filter(JobStatus::isAlive).isPresent()) {
      state = effectiveState();
      checkDeadlines();
    } else if (isUnwanted() || (isExiting() && !worker.hasUnreportedFailure())) {
      worker.reportFailure();
      end();
    } else {
      diagnose(listed, history);
    }
    return changed || isOver();
  }

  /** Reads the result file, and returns whether it had new reports. */
  boolean readResults() {
    return worker.read(this::retire);
  }

  private void retire() {
    if (isAtWork()) {
      moveTo(new Retired());
    }
  }

  /** Abandons the allocation if its worker is long overdue in ending an attempt or in exiting. */
  private void checkDeadlines() {
    Instant now = clock.instant();
    if (state instanceof Dismissed dismissed && now.isAfter(dismissed.deadline())) {
      moveTo(new Abandoned());
    } else if (!(state instanceof Abandoned)
        && worker.failIfOverdueAt(now.minus(killWait).minus(grace).minus(MARGIN))) {
      excuse();
    }
  }

  private void diagnose(Optional<JobStatus> listed, Supplier<Optional<JobStatus>> history) {
    Diagnosing diagnosing =
        state instanceof Diagnosing begun ? begun : new Diagnosing(newDiagnosis.get(), state);
    state = diagnosing;
    Optional<AttemptOutcome.Failed> cause =
        diagnosing.diagnosis().conclude(worker.evidence(), listed, history);
    if (cause.isPresent()) {
      DebugLog.log(
          "allocation %s: its job ended unexpectedly (%s)", allocation, cause.get().cause());
      worker.died(cause.get());
      end();
    }
  }

  private void end() {
    state = new Ended();
    worker.releaseBatches();
  }

  private boolean isEmptyHanded() {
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
