package dev.flow.internal.executor.cluster;

import static dev.flow.internal.executor.cluster.SteppedCluster.GRACE;
import static dev.flow.internal.executor.cluster.SteppedCluster.KILL_WAIT;
import static dev.flow.internal.executor.cluster.SteppedCluster.id;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Report;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests the cluster executor step by step, with a scripted scheduler and clock. */
class ClusterExecutorTest {
  @TempDir Path runDir;
  private SteppedCluster cluster;
  private ScriptedScheduler scheduler;

  @BeforeEach
  void useATaskWithoutOptions() {
    useTask(Map.of());
  }

  @Test
  void callsThatAreReadyTogetherBecomeOneArray() {
    cluster.submit(0, 1, 2);
    cluster.step();

    assertThat(scheduler.submittedSizes).containsExactly(3);
    assertThat(cluster.workQueue().offeredBatches()).hasSize(3);
  }

  @Test
  void pendingAllocationsAreCancelledOnceOneWorkerHasTakenAllTheCalls() {
    cluster.submit(0, 1);
    List<String> allocations = scheduler.allocations();
    String worker = cluster.startWorker();
    cluster.succeed(worker, 0);
    cluster.step();
    assertThat(scheduler.cancelled).isEmpty();

    cluster.startNextCall(worker);
    cluster.step();

    assertThat(scheduler.cancelled).containsExactly(allocations.get(1));
  }

  @Test
  void aJobThatVanishesCostsItsCallOnlyAfterTheGracePeriod() {
    cluster.submit(0);
    scheduler.removeFromQueue(cluster.startWorker());
    cluster.step();

    cluster.stepAfter(GRACE.minusSeconds(2));
    assertThat(cluster.outcomes()).isEmpty();

    cluster.stepAfter(Duration.ofSeconds(2));
    assertThat(cluster.outcomes()).containsExactly("0 LOST");
  }

  @Test
  void aResultThatShowsLateStillCounts() {
    cluster.submit(0);
    String worker = cluster.startWorker();
    scheduler.removeFromQueue(worker);
    cluster.step();

    cluster.succeed(worker, 0);
    cluster.write(worker, new Report.Exiting());
    cluster.stepAfter(GRACE);

    assertThat(cluster.outcomes()).containsExactly("0 ok");
    assertThat(scheduler.submittedSizes).containsExactly(1);
  }

  @Test
  void aJobThatReappearsInTheQueueGetsAWholeGracePeriodAgain() {
    cluster.submit(0);
    String worker = cluster.startWorker();
    JobStatus status = scheduler.removeFromQueue(worker);
    cluster.step();
    scheduler.restore(worker, status);
    cluster.stepAfter(GRACE);

    scheduler.removeFromQueue(worker);
    cluster.step();

    assertThat(cluster.outcomes()).isEmpty();
  }

  @Test
  void aSchedulerThatDoesNotAnswerFailsNothing() {
    cluster.submit(0);
    scheduler.removeFromQueue(cluster.startWorker());
    scheduler.answersPolls = false;

    cluster.step();
    cluster.stepAfter(Duration.ofDays(1));

    assertThat(cluster.outcomes()).isEmpty();
  }

  @Test
  void theSchedulersReasonReplacesTheExceptionOfAKilledCommand() {
    cluster.submit(0);
    String worker = cluster.startWorker();
    cluster.write(
        worker, new Report.Ended(id(0), AttemptOutcome.Failed.of(Cause.EXCEPTION, "status 137")));
    cluster.step();
    assertThat(cluster.outcomes()).isEmpty();

    scheduler.setPhase(worker, endedBy(TerminationReason.OUT_OF_MEMORY));
    cluster.step();

    assertThat(cluster.outcomes()).containsExactly("0 OUT_OF_MEMORY");
  }

  @Test
  void aFailureIsReportedAsSoonAsItsWorkerGoesOn() {
    cluster.submit(0, 1);
    String worker = cluster.startWorker();
    cluster.write(
        worker, new Report.Ended(id(0), AttemptOutcome.Failed.of(Cause.EXCEPTION, "bad input")));
    cluster.startNextCall(worker);
    cluster.step();

    assertThat(cluster.outcomes()).containsExactly("0 EXCEPTION");
  }

  @Test
  void aCallThatRanOutOfASharedAllocationsTimeIsOfferedAgainAtNoCost() {
    useTask(Map.of("time", "1h"));
    cluster.submit(0, 1);
    String worker = cluster.startWorker();
    cluster.succeed(worker, 0);
    cluster.startNextCall(worker);
    cluster.step();

    scheduler.setPhase(worker, endedBy(TerminationReason.TIMEOUT));
    cluster.step();

    assertThat(cluster.outcomes()).containsExactly("0 ok");
    assertThat(cluster.workQueue().offeredBatches())
        .singleElement()
        .matches(FileWorkQueue::isFirstOnly);
    assertThat(scheduler.submittedSizes).containsExactly(2, 1);
  }

  @Test
  void aWorkerThatDiesBeforeItClaimsAnythingCostsOneCall() {
    cluster.submit(0, 1);

    scheduler.setPhase(scheduler.allocations().get(0), endedBy(TerminationReason.NODE_FAILED));
    cluster.step();

    assertThat(cluster.outcomes()).containsExactly("0 LOST");
  }

  @Test
  void aFrozenWorkerIsCancelledOnceItHasHadTimeToEndTheCallItself() {
    useTask(Map.of("time", "1h"));
    cluster.submit(0);
    String worker = cluster.startWorker();
    cluster.step();

    cluster.stepAfter(Duration.ofHours(1).plus(GRACE).plus(KILL_WAIT));
    assertThat(scheduler.cancelled).isEmpty();

    cluster.stepAfter(Duration.ofSeconds(5));
    cluster.step();
    assertThat(scheduler.cancelled).containsExactly(worker);
    assertThat(cluster.outcomes()).containsExactly("0 TIMEOUT");
  }

  @Test
  void aFullQueueIsTriedAgainAfterAPauseAndTheReasonIsShown() {
    scheduler.failNextSubmit("queue is full");
    cluster.submit(0);
    cluster.stepAfter(Duration.ZERO);
    assertThat(scheduler.submittedSizes).hasSize(1);
    assertThat(cluster.reports)
        .containsExactly(
            new Report.Delayed("align", Optional.of("submitting again after: queue is full")));

    cluster.stepAfter(Duration.ofMinutes(2));

    assertThat(scheduler.allocations()).hasSize(1);
    assertThat(cluster.outcomes()).isEmpty();
  }

  @Test
  void anUncertainSubmissionIsNotRepeatedUntilAPollSucceeds() {
    scheduler.failNextSubmit("timed out");
    scheduler.answersPolls = false;
    cluster.submit(0);
    cluster.stepAfter(Duration.ofMinutes(5));
    assertThat(scheduler.submittedSizes).hasSize(1);

    scheduler.answersPolls = true;
    cluster.step();

    assertThat(scheduler.submittedSizes).hasSize(2);
  }

  @Test
  void aRejectedJobFailsAllItsCalls() {
    scheduler.failNextSubmit("invalid partition");

    cluster.submit(0, 1);

    assertThat(cluster.outcomes()).containsExactlyInAnyOrder("0 REJECTED", "1 REJECTED");
  }

  @Test
  void aTakeoverAdoptsARunningJobAndSubmitsNothing() {
    cluster.submit(0);
    String worker = cluster.startWorker();

    cluster.takeOver();
    cluster.submit(0);
    cluster.succeed(worker, 0);
    cluster.step();

    assertThat(cluster.outcomes()).containsExactly("0 ok");
    assertThat(scheduler.submittedSizes).containsExactly(1);
    assertThat(scheduler.cancelled).isEmpty();
  }

  @Test
  void aWithdrawnCallHasItsJobCancelledAndIsNotReported() {
    cluster.submit(0);
    String worker = cluster.startWorker();
    cluster.step();

    cluster.executor.withdraw(Set.of(id(0)));
    cluster.step();
    cluster.stepAfter(GRACE);

    assertThat(scheduler.cancelled).containsExactly(worker);
    assertThat(cluster.outcomes()).isEmpty();
  }

  @Test
  void aCancelIsNotDoneUntilTheJobsHaveLeftTheQueue() {
    cluster.submit(0, 1);
    cluster.startWorker();
    scheduler.obeysCancels = false;

    cluster.executor.cancel("align");
    BooleanSupplier isDone = cluster.executor.watchCancellation("align");
    cluster.step();
    cluster.step();
    assertThat(isDone.getAsBoolean()).isFalse();

    scheduler.obeysCancels = true;
    cluster.step();
    cluster.step();
    assertThat(isDone.getAsBoolean()).isTrue();
  }

  @Test
  void aRunningJobThatIsPutOnHoldLosesItsCallAndIsCancelled() {
    cluster.submit(0);
    String worker = cluster.startWorker();
    cluster.step();

    scheduler.setPhase(worker, JobStatus.Pending.because("REQUEUE_HOLD", true));
    cluster.step();

    assertThat(cluster.outcomes()).containsExactly("0 LOST");
    assertThat(scheduler.cancelled).containsExactly(worker);
  }

  @Test
  void aJobThatShowsUpAfterItsDispatcherDiedDoesNotDoubleParallel() throws IOException {
    useTask(Map.of("parallel", "1"));
    cluster.submit(0, 1);
    String late = scheduler.allocations().get(0);
    JobStatus status = scheduler.removeFromQueue(late);
    // The dispatcher dies while the submit command is under way, and so never learns the id.
    Files.writeString(cluster.workQueue().folder().resolve("jobs/slurm-1-1+1"), "");
    cluster.takeOver();
    cluster.submit(0, 1);

    scheduler.restore(late, status);
    cluster.step();

    assertThat(scheduler.cancelled).containsExactly(late);
    assertThat(scheduler.allocations()).hasSize(1);
  }

  @Test
  void inAPoolTheCallsOfAnEarlierDispatcherCountTowardsParallel() {
    useTask(Map.of("pool", "warm", "parallel", "1"));
    cluster.submit(0, 1);
    String worker = cluster.startWorker();

    cluster.retry();
    cluster.submit(0, 1);
    assertThat(cluster.offeredBatchCount()).isZero();

    cluster.succeed(worker, 0);
    cluster.step();
    assertThat(cluster.offeredBatchCount()).isOne();
  }

  @Test
  void anIdlePoolWorkerIsAskedToExitAndCancelledOnlyIfItDoesNot() {
    useTask(Map.of("pool", "warm"));
    cluster.submit(0);
    String worker = cluster.startWorker();
    cluster.succeed(worker, 0);
    cluster.step();

    cluster.executor.beginClosing();
    cluster.step();
    assertThat(cluster.workQueue().isDismissed(worker)).isTrue();
    assertThat(scheduler.cancelled).isEmpty();

    cluster.stepAfter(KILL_WAIT.plusSeconds(5));
    assertThat(scheduler.cancelled).containsExactly(worker);
    cluster.step();
    assertThat(cluster.executor.hasStopped()).isTrue();
  }

  @Test
  void closingRepeatsItsCancelsAndGivesUpAfterTwoMinutes() {
    scheduler.obeysCancels = false;
    cluster.submit(0);

    cluster.executor.beginClosing();
    cluster.step();
    cluster.stepAfter(Duration.ofMinutes(1));
    assertThat(scheduler.cancelled).hasSize(2);
    assertThat(cluster.executor.hasStopped()).isFalse();

    cluster.stepAfter(Duration.ofMinutes(1));
    assertThat(cluster.executor.hasStopped()).isTrue();
  }

  private void useTask(Map<String, String> options) {
    cluster = new SteppedCluster(runDir, options);
    scheduler = cluster.scheduler;
  }

  private static JobStatus.Phase endedBy(TerminationReason reason) {
    return new JobStatus.Ended(Optional.of(reason), 1);
  }
}
