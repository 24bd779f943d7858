package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.AttemptDeadline;
import dev.flow.internal.executor.BatchSizer;
import dev.flow.internal.executor.WorkerExitFailures;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Instant;
import java.time.InstantSource;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Follows the result file of one worker on a cluster, and forwards its reports to the dispatcher.
 * It tracks which batches the worker holds and which attempt is running, and so knows which attempt
 * to fail if the worker dies.
 */
final class ResultFileFollower {
  private final String allocation;
  private final RunFolder folder;
  private final AllocationSpec spec;
  private final AttemptBatches batches;
  private final Consumer<Report> dispatcher;
  private final InstantSource clock;
  private final CallDurationTotal callDurations = new CallDurationTotal();
  private final Set<AttemptBatch> heldBatches = new LinkedHashSet<>();
  // The batch named by the latest claim in the result file.
  private Optional<AttemptBatch> currentBatch = Optional.empty();
  private WorkerState state = new Unclaimed();
  private long bytesRead;
  private int startedCount;

  private sealed interface WorkerState {}

  /** The worker has not claimed any work yet. */
  private record Unclaimed() implements WorkerState {}

  /** The worker is between two attempts. */
  private record Idle() implements WorkerState {}

  private record Running(AttemptId attempt, Optional<AttemptDeadline> deadline)
      implements WorkerState {}

  /**
   * The worker's last attempt has failed. The report is held back until the job ends or the worker
   * moves on, since the scheduler may know what really killed a command.
   */
  private record Failed(Report.Ended report) implements WorkerState {}

  ResultFileFollower(
      String allocation,
      RunFolder folder,
      AllocationSpec spec,
      AttemptBatches batches,
      Consumer<Report> dispatcher,
      InstantSource clock) {
    this.allocation = allocation;
    this.folder = folder;
    this.spec = spec;
    this.batches = batches;
    this.dispatcher = dispatcher;
    this.clock = clock;
  }

  boolean hasClaimed() {
    return !(state instanceof Unclaimed);
  }

  boolean holdsBatches() {
    return !heldBatches.isEmpty();
  }

  boolean holdsCancelledAttempts() {
    return heldBatches.stream().anyMatch(AttemptBatch::hasCancelledAttempts);
  }

  boolean holdsCancelledAttempts(String task) {
    return heldBatches.stream()
        .anyMatch(batch -> batch.task().equals(task) && batch.hasCancelledAttempts());
  }

  boolean hasOpenAttempt(AttemptId attempt) {
    return openAttempt().filter(attempt::equals).isPresent();
  }

  boolean hasUnreportedFailure() {
    return state instanceof Failed;
  }

  ExitDiagnosis.WorkerEvidence evidence() {
    return new ExitDiagnosis.WorkerEvidence(
        hasClaimed() && bytesRead == 0,
        startedCount > 0,
        unreportedFailure().map(ended -> (AttemptOutcome.Failed) ended.outcome()));
  }

  /** Records a claim that shows in the work queue, perhaps before it does in the result file. */
  void recordClaim(AttemptBatch batch) {
    markClaimed();
    heldBatches.add(batch);
  }

  /** Reads the reports written since the last read, and returns whether there were any. */
  boolean read(Runnable onRetired) {
    long before = bytesRead;
    bytesRead =
        ReportCodec.readFile(
            folder.result(allocation),
            bytesRead,
            report -> {
              if (report instanceof Report.Exiting) {
                onRetired.run();
              } else {
                handleReport(report);
              }
            });
    callDurations.flushTo(batchSizer());
    closeBatches(batch -> batch.trackedAttempts().isEmpty());
    return bytesRead > before;
  }

  /**
   * Fails the running attempt if it had missed its time limit or heartbeat at that time, and
   * returns whether it had.
   */
  boolean failIfOverdueAt(Instant time) {
    if (!(state instanceof Running running)) {
      return false;
    }
    Optional<AttemptOutcome.Failed> missed =
        running.deadline().flatMap(deadline -> deadline.failureIfMissedAt(time));
    missed.ifPresent(failure -> state = new Failed(new Report.Ended(running.attempt(), failure)));
    return missed.isPresent();
  }

  /** Forwards the failure that was held back, if there is one. */
  void reportFailure() {
    if (state instanceof Failed failed) {
      remove(failed.report().id())
          .ifPresent(trackedAttempt -> trackedAttempt.forwardOrBuffer(failed.report()));
      state = new Idle();
    }
  }

  /** Handles the worker's death, by failing the attempt that is responsible, if any. */
  void onWorkerDied(AttemptOutcome.Failed failure) {
    if (startedCount == 0) {
      // Fail one attempt, or a worker that cannot even start would be resubmitted for ever.
      heldBatches.stream()
          .findFirst()
          .map(AttemptBatch::removeFirst)
          .orElseGet(batches::withdrawOne)
          .ifPresent(
              trackedAttempt ->
                  failAttempt(
                      trackedAttempt,
                      WorkerExitFailures.withLogTail(failure, folder.log(allocation))));
    } else if (startedCount > 1 && failure.cause() == Cause.TIMEOUT) {
      // Earlier calls used part of the job's time limit, so requeue the attempt instead.
      openAttempt()
          .flatMap(this::remove)
          .ifPresent(trackedAttempt -> batches.requeueIfWanted(trackedAttempt, !spec.isPool()));
    } else {
      openAttempt()
          .flatMap(this::remove)
          .ifPresent(trackedAttempt -> failAttempt(trackedAttempt, failure));
    }
  }

  /** Requeues the attempts that the worker will never run. */
  void releaseBatches() {
    closeBatches(any -> true);
  }

  private void handleReport(Report report) {
    if (report instanceof Report.Claimed claimed) {
      onClaimed(claimed);
    } else if (report instanceof Report.Started started) {
      onStarted(started);
    } else if (report instanceof Report.Ended ended) {
      onEnded(ended);
    } else if (report instanceof Report.Alive && state instanceof Running running) {
      running.deadline().ifPresent(deadline -> deadline.recordHeartbeat(clock.instant()));
    } else if (report instanceof Report.Warned) {
      dispatcher.accept(report);
    } else if (report instanceof Report.UsageMeasured used) {
      find(used.id()).ifPresent(trackedAttempt -> trackedAttempt.forward(used));
    } else if (report instanceof Report.TelemetryUpdated noted) {
      find(noted.id()).ifPresent(trackedAttempt -> trackedAttempt.forward(noted));
    } else if (report instanceof Report.ChildRequested asked) {
      find(asked.id()).ifPresent(trackedAttempt -> trackedAttempt.forwardOrBuffer(asked));
    } else if (report instanceof Report.HandedBack returned) {
      batchSizer().ifPresent(BatchSizer::reset);
      callDurations.flushTo(Optional.empty());
      returned
          .ids()
          .forEach(
              id ->
                  remove(id)
                      .ifPresent(trackedAttempt -> batches.requeueIfWanted(trackedAttempt, false)));
    }
  }

  private void onClaimed(Report.Claimed claimed) {
    reportFailure();
    markClaimed();
    Optional<AttemptBatch> next = batches.markClaimed(claimed.batch());
    if (!next.map(AttemptBatch::task).equals(currentBatch.map(AttemptBatch::task))) {
      callDurations.flushTo(batchSizer());
    }
    currentBatch = next;
    currentBatch.ifPresent(heldBatches::add);
  }

  private void onStarted(Report.Started started) {
    reportFailure();
    startedCount++;
    Optional<TrackedAttempt> trackedAttempt = find(started.id());
    trackedAttempt.ifPresent(tracked -> tracked.onStarted(started));
    state =
        new Running(
            started.id(),
            trackedAttempt.map(tracked -> new AttemptDeadline(tracked.attempt(), clock.instant())));
  }

  private void onEnded(Report.Ended ended) {
    if (ended.outcome() instanceof AttemptOutcome.Failed failure) {
      state = new Failed(ended);
      if (!waitsForJobEnd(failure.cause())) {
        reportFailure();
      }
      return;
    }
    ended.usage().ifPresent(usage -> callDurations.add(usage.wall()));
    state = new Idle();
    Optional<TrackedAttempt> trackedAttempt = remove(ended.id());
    // A success is reported even if nobody waits for it, but never ahead of the attempt's buffered
    // requests for child calls.
    if (ended.outcome() instanceof AttemptOutcome.Succeeded
        && trackedAttempt.filter(TrackedAttempt::hasBufferedReports).isEmpty()) {
      dispatcher.accept(ended);
    } else {
      trackedAttempt.ifPresent(tracked -> tracked.forwardOrBuffer(ended));
    }
  }

  /**
   * Whether a failure is held back until the job ends. A gang's failure always is, since its ranks
   * must be gone before it starts again. An exception in a pool is not, since the job may go on for
   * a long time.
   */
  private boolean waitsForJobEnd(Cause cause) {
    return cause == Cause.EXIT
        || spec.resources().gang().isPresent()
        || (cause == Cause.EXCEPTION && !spec.isPool());
  }

  private void markClaimed() {
    if (state instanceof Unclaimed) {
      state = new Idle();
    }
  }

  /** The attempt that has started, and whose end has not been reported to the dispatcher. */
  private Optional<AttemptId> openAttempt() {
    return state instanceof Running running
        ? Optional.of(running.attempt())
        : unreportedFailure().map(Report.Ended::id);
  }

  private Optional<Report.Ended> unreportedFailure() {
    return state instanceof Failed failed ? Optional.of(failed.report()) : Optional.empty();
  }

  private void failAttempt(TrackedAttempt trackedAttempt, AttemptOutcome.Failed failure) {
    Optional<Report.Ended> last = unreportedFailure();
    trackedAttempt.forwardOrBuffer(
        new Report.Ended(
            trackedAttempt.id(),
            failure,
            last.flatMap(Report.Ended::logEnd),
            last.flatMap(Report.Ended::usage)));
  }

  private Optional<BatchSizer> batchSizer() {
    return currentBatch.flatMap(batch -> batches.batchSizerOf(batch.task()));
  }

  private Optional<TrackedAttempt> find(AttemptId id) {
    return currentBatch.flatMap(batch -> batch.find(id));
  }

  private Optional<TrackedAttempt> remove(AttemptId id) {
    return currentBatch.flatMap(batch -> batch.remove(id));
  }

  private void closeBatches(Predicate<AttemptBatch> done) {
    List<AttemptBatch> closing = heldBatches.stream().filter(done).toList();
    closing.forEach(heldBatches::remove);
    closing.forEach(batch -> batches.close(batch, allocation));
  }
}
