package dev.flow.internal.executor.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobStatus;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Steps the cluster executor through the ways in which a scheduler refuses jobs. */
class SubmitRefusalTest {
  private static final Duration MINUTE = Duration.ofMinutes(1);

  private SteppedCluster cluster;
  private ScriptedScheduler scheduler;

  @BeforeEach
  void createCluster(@TempDir Path runDir) {
    cluster = new SteppedCluster(runDir, Map.of());
    scheduler = cluster.scheduler;
  }

  @Test
  void anOutageOfDaysFailsNothing() {
    refuseAll("connection refused");
    cluster.submit(0);
    stepRepeatedly(5, Duration.ofDays(1));
    assertThat(cluster.outcomes()).isEmpty();

    scheduler.policy = job -> Optional.empty();
    stepRepeatedly(2, Duration.ofMinutes(2));

    assertThat(scheduler.allocations()).hasSize(1);
  }

  @Test
  void anUnknownErrorIsTriedAgainUntilTheTimeout() {
    refuseAll("Please try again");
    cluster.submit(0);
    cluster.stepAfter(MINUTE);
    assertThat(scheduler.submittedSizes).hasSize(2);
    assertThat(cluster.outcomes()).isEmpty();
    assertThat(cluster.executor.dependsOnDispatcher()).isTrue();

    cluster.stepAfter(MINUTE);

    assertThat(cluster.outcomes()).containsExactly("0 REJECTED");
  }

  @Test
  void anUnknownErrorIsFinalEvenIfPollsFailToo() {
    refuseAll("cannot process the configuration");
    scheduler.answersPolls = false;
    cluster.submit(0);

    stepRepeatedly(3, MINUTE);
    cluster.executor.beginClosing();
    cluster.step();

    assertThat(cluster.outcomes()).containsExactly("0 REJECTED");
    assertThat(cluster.executor.hasStopped()).isTrue();
  }

  @Test
  void aCancelIsNotDoneWhileAJobMayBeInTheQueueUnseen() {
    refuseAll("timed out");
    scheduler.answersPolls = false;
    cluster.submit(0);

    cluster.executor.cancel("align");
    BooleanSupplier isDone = cluster.executor.watchCancellation("align");
    cluster.step();
    assertThat(isDone.getAsBoolean()).isFalse();

    scheduler.answersPolls = true;
    cluster.step();
    assertThat(isDone.getAsBoolean()).isTrue();
  }

  @Test
  void aLimitThatRefusesAUserWithoutJobsIsFinal() {
    refuseAll("queue is full");
    cluster.submit(0);

    stepRepeatedly(3, MINUTE);

    assertThat(cluster.outcomes()).containsExactly("0 REJECTED");
  }

  @Test
  void aLimitIsWaitedOutWhileTheUserHasAJobAndTheWaitEndsWithThatJob() {
    scheduler.restore(
        "other", new JobStatus("other", "99", Optional.empty(), new JobStatus.Running()));
    refuseAll("queue is full");
    cluster.submit(0);
    stepRepeatedly(10, Duration.ofDays(1));
    assertThat(cluster.outcomes()).isEmpty();
    assertThat(cluster.executor.isAtJobLimit()).isTrue();

    scheduler.removeFromQueue("other");
    scheduler.policy = job -> Optional.empty();
    cluster.step();

    assertThat(scheduler.allocations()).hasSize(1);
    assertThat(cluster.executor.isAtJobLimit()).isFalse();
  }

  @Test
  void aLimitThatOtherPeopleMayBeFillingGetsADay() {
    refuseAll("account is full");
    cluster.submit(0);
    stepRepeatedly(4, Duration.ofHours(6));
    assertThat(cluster.outcomes()).isEmpty();

    cluster.stepAfter(Duration.ofHours(6));

    assertThat(cluster.outcomes()).containsExactly("0 REJECTED");
  }

  @Test
  void arraysShrinkToWhatTheQueueTakesAndStayThere() {
    scheduler.policy =
        job -> job.array().filter(array -> array.size() > 2).map(any -> "array is too large");

    cluster.submit(0, 1, 2, 3, 4, 5, 6, 7);

    assertThat(scheduler.submittedSizes).containsExactly(8, 4, 2, 2, 2, 2);
  }

  @Test
  void whereArraysAreRefusedEachAllocationIsAPlainJob() {
    scheduler.policy = job -> job.array().map(any -> "array is too large");

    cluster.submit(0, 1);

    assertThat(scheduler.submittedAsArray).containsExactly(true, false, false);
    assertThat(scheduler.allocations()).hasSize(2);
  }

  private void refuseAll(String message) {
    scheduler.policy = job -> Optional.of(message);
  }

  private void stepRepeatedly(int steps, Duration interval) {
    IntStream.range(0, steps).forEach(step -> cluster.stepAfter(interval));
  }
}
