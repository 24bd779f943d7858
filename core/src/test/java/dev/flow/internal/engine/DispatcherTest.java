package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallCounts;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.TimeLimit;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the dispatcher's decisions step by step, in a simulated run. */
class DispatcherTest {
  private final Model model = new Model();
  private final Manifest manifest = SimulatedRun.emptyManifest();
  private final SimulatedRun run = new SimulatedRun(model, manifest, "run");

  @AfterEach
  void close() {
    run.close();
    manifest.close();
  }

  @Test
  void aChainedElementStartsWhenItsOwnUpstreamEnds() {
    addChain();
    start();
    run.succeed("first:2");
    assertThat(run.outstandingCalls()).containsExactly("first:0", "first:1", "second:2");
  }

  @Test
  void aFailedElementSkipsOnlyWhatNeedsIt() {
    addChain();
    start();
    run.fail("first:1", Cause.EXCEPTION);
    run.runToEnd();

    assertThat(run.task("second").counts()).isEqualTo(new CallCounts(3, 2, 0, 0, 1, 0, 0, 0, 0));
    assertThat(run.dispatcher.tasks())
        .extracting(TaskRecord::state)
        .containsExactly(State.FAILED, State.SKIPPED, State.SKIPPED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aLargeArrayHasAtMostTheMaximumOfActiveCalls() {
    model.setList(IntStream.range(0, 100).toArray());
    model.addTask("wide").addFlagInput(Model.LIST_FLAG);
    run.maxActiveCalls = 4;
    start();
    run.succeed("wide:1");
    assertThat(run.outstandingCalls()).containsExactly("wide:0", "wide:2", "wide:3", "wide:4");
    assertThat(run.task("wide").counts().queued()).isEqualTo(99);
  }

  @ParameterizedTest
  @CsvSource({"3,SUCCEEDED", "4,FAILED"})
  void minSuccessIsExactAtItsBoundary(int failures, RunState expected) {
    model.setList(IntStream.range(0, 10).toArray());
    model.addTask("some").addFlagInput(Model.LIST_FLAG).minSuccess = 0.7;
    start();
    IntStream.range(0, failures).forEach(index -> run.fail("some:" + index, Cause.EXCEPTION));
    run.runToEnd();
    assertThat(run.dispatcher.state()).isEqualTo(expected);
  }

  @Test
  void failFastIgnoresOptionalTasksAndFailuresWithinMinSuccess() {
    model.addTask("spare").optional = true;
    model.addTask("some").addFlagInput(Model.LIST_FLAG).minSuccess = 0.5;
    model.addTask("other");
    run.failFast = true;
    start();
    run.fail("spare:0", Cause.EXCEPTION);
    run.fail("some:0", Cause.EXCEPTION);
    assertThat(run.outstandingCalls()).containsExactly("some:1", "some:2", "other:0");

    run.fail("some:1", Cause.EXCEPTION);
    assertThat(run.cancelledTasks).contains("some", "other");
    assertThat(run.dispatcher.tasks())
        .extracting(TaskRecord::state)
        .containsExactly(State.FAILED, State.FAILED, State.CANCELLED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aRetryWaitsForItsBackOffAndStopsAtItsLimit() {
    model.addTask("job").options.putAll(Map.of("retries", "1", "backoff", "10s"));
    start();
    run.fail("job:0", Cause.EXCEPTION);
    assertThat(run.outstandingAttempts).isEmpty();
    assertThat(run.dispatcher.nextAdvance()).contains(Instant.EPOCH.plusSeconds(10));

    skipBackoff();
    run.fail("job:0", Cause.EXCEPTION);
    assertThat(run.database.reader().failures("job", 5))
        .singleElement()
        .extracting(CallRecord::attempts)
        .isEqualTo(2);
  }

  @Test
  void anUnlimitedRetryNeverGivesUp() {
    model.addTask("job").options.put("retries", "unlimited");
    start();
    for (int i = 0; i < 200; i++) {
      run.fail("job:0", Cause.EXCEPTION);
      skipBackoff();
    }
    assertThat(run.outstandingAttempts)
        .singleElement()
        .extracting(attempt -> attempt.id().number())
        .isEqualTo(201);
  }

  @Test
  void lostAndPreemptedAttemptsDrawOnABudgetOfTheirOwn() {
    model.addTask("job").options.put("retries", "1");
    run.settings.put("executor.lost_retries", "2");
    start();
    run.fail("job:0", Cause.LOST);
    run.fail("job:0", Cause.PREEMPTED);
    run.fail("job:0", Cause.EXCEPTION);
    skipBackoff();
    assertThat(run.outstandingCalls()).containsExactly("job:0");

    run.fail("job:0", Cause.LOST);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void growMultipliesTheExhaustedResourceDespiteAnExceptionFilter() {
    Model.Node job = model.addTask("job");
    job.options.putAll(Map.of("retries", "9", "grow", "2", "mem", "1G", "time", "10m"));
    job.retryOn = List.of(IOException.class.getName());
    start();
    for (Cause cause : List.of(Cause.OUT_OF_MEMORY, Cause.TIMEOUT, Cause.OUT_OF_MEMORY)) {
      run.fail("job:0", cause);
      skipBackoff();
    }
    assertThat(run.outstandingAttempts.get(0).resources().mem()).contains(Memory.parse("4G"));
    assertThat(run.outstandingAttempts.get(0).resources().time()).contains(TimeLimit.parse("20m"));

    run.fail("job:0", Cause.EXCEPTION);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aRejectedCallIsNeverRetried() {
    model.addTask("job").options.put("retries", "unlimited");
    start();
    run.fail("job:0", Cause.REJECTED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aSuccessThatRacedACancelIsKeptForTheRetry() {
    model.addTask("job").shared = false;
    start();
    Attempt attempt = run.outstandingAttempts.get(0);
    run.dispatcher.cancel(CancelRequest.WHOLE_RUN);
    run.dispatcher.accept(run.execute(attempt));
    run.advanceUntilIdle();
    assertThat(run.dispatcher.state()).isEqualTo(RunState.CANCELLED);

    run.submitOrRetry(List.of());
    assertThat(run.runToEnd()).isZero();
    assertThat(run.dispatcher.state()).isEqualTo(RunState.SUCCEEDED);
  }

  @Test
  void cancellingOneTaskLetsIndependentOnesFinish() {
    addChain();
    model.addTask("other");
    start();
    run.dispatcher.cancel(new CancelRequest(Optional.of("first"), Optional.empty()));
    run.runToEnd();
    assertThat(run.dispatcher.tasks())
        .extracting(TaskRecord::state)
        .containsExactly(State.CANCELLED, State.SKIPPED, State.SKIPPED, State.SUCCEEDED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.CANCELLED);
  }

  @ParameterizedTest
  @CsvSource({"59,0", "61,1"})
  void aResultIsReusedUpToItsMaxAge(int minutesLater, int attempts) {
    model.addTask("job").maxAge = Optional.of(Duration.ofHours(1));
    start();
    run.runToEnd();
    try (SimulatedRun later = new SimulatedRun(model, manifest, "later")) {
      later.now = run.now.plus(Duration.ofMinutes(minutesLater));
      later.submitOrRetry(List.of());
      assertThat(later.runToEnd()).isEqualTo(attempts);
    }
  }

  @Test
  void aCrossPastTheLimitFailsBeforeAnyCallIsMade() {
    model.setList(IntStream.range(0, 3000).toArray());
    model
            .addTask("huge")
            .addFlagInput(Model.LIST_FLAG)
            .addFlagInput(Model.LIST_FLAG)
            .addFlagInput(Model.LIST_FLAG)
            .kind =
        Task.Kind.CROSS;
    start();
    assertThat(run.outstandingAttempts).isEmpty();
    assertThat(run.task("huge").error()).get().asString().contains("limits.fan_out (50000000)");
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aVerifiedValueThatWasNotRequestedDoesNotEndTheCall() {
    model.addTask("job");
    start();
    Attempt attempt = run.outstandingAttempts.remove(0);
    run.dispatcher.accept(
        new Report.Ended(
            attempt.id(),
            new AttemptOutcome.Succeeded(
                attempt.key(), Model.number(-1), ReuseScope.NEVER, false, run.now)));
    assertThat(run.runToEnd()).isEqualTo(1);
    assertThat(run.results()).isEqualTo(model.expectedResults());
  }

  private void addChain() {
    model.addTask("first").addFlagInput(Model.LIST_FLAG);
    model.addTask("second").addInput(Input.Delivery.EACH, new Input.Source("first", false));
    model.addTask("gather").addInput(Input.Delivery.LIST, new Input.Source("second", false));
  }

  private void start() {
    run.submitOrRetry(List.of());
    run.advanceUntilIdle();
  }

  private void skipBackoff() {
    run.now = run.dispatcher.nextAdvance().orElseThrow();
    run.advanceUntilIdle();
  }
}
