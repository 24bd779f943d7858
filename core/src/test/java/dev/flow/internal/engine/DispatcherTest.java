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
    succeed("first:2");
    assertThat(out()).containsExactly("first:0", "first:1", "second:2");
  }

  @Test
  void aFailedElementSkipsOnlyWhatNeedsIt() {
    addChain();
    start();
    fail("first:1", Cause.EXCEPTION);
    run.finish();

    assertThat(run.task("second").counts()).isEqualTo(new CallCounts(3, 2, 0, 0, 1, 0, 0, 0, 0));
    assertThat(run.dispatcher.tasks())
        .extracting(TaskRecord::state)
        .containsExactly(State.FAILED, State.SKIPPED, State.SKIPPED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void onlyAWindowOfALargeArrayIsOut() {
    model.setList(IntStream.range(0, 100).toArray());
    model.add("wide").takeFlag(Model.LIST_FLAG);
    run.window = 4;
    start();
    succeed("wide:1");
    assertThat(out()).containsExactly("wide:0", "wide:2", "wide:3", "wide:4");
    assertThat(run.task("wide").counts().queued()).isEqualTo(99);
  }

  @ParameterizedTest
  @CsvSource({"3,SUCCEEDED", "4,FAILED"})
  void minSuccessIsExactAtItsBoundary(int failures, RunState expected) {
    model.setList(IntStream.range(0, 10).toArray());
    model.add("some").takeFlag(Model.LIST_FLAG).minSuccess = 0.7;
    start();
    IntStream.range(0, failures).forEach(index -> fail("some:" + index, Cause.EXCEPTION));
    run.finish();
    assertThat(run.dispatcher.state()).isEqualTo(expected);
  }

  @Test
  void failFastSparesFailuresThatTheRunCanBear() {
    model.add("spare").optional = true;
    model.add("some").takeFlag(Model.LIST_FLAG).minSuccess = 0.5;
    model.add("other");
    run.failFast = true;
    start();
    fail("spare:0", Cause.EXCEPTION);
    fail("some:0", Cause.EXCEPTION);
    assertThat(out()).containsExactly("some:1", "some:2", "other:0");

    fail("some:1", Cause.EXCEPTION);
    assertThat(run.cancelledTasks).contains("some", "other");
    assertThat(run.dispatcher.tasks())
        .extracting(TaskRecord::state)
        .containsExactly(State.FAILED, State.FAILED, State.CANCELLED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aRetryWaitsForItsBackOffAndStopsAtItsLimit() {
    model.add("job").options.putAll(Map.of("retries", "1", "backoff", "10s"));
    start();
    fail("job:0", Cause.EXCEPTION);
    assertThat(run.out).isEmpty();
    assertThat(run.dispatcher.nextAdvance()).contains(Instant.EPOCH.plusSeconds(10));

    skipPause();
    fail("job:0", Cause.EXCEPTION);
    assertThat(run.database.reader().failures("job", 5))
        .singleElement()
        .extracting(CallRecord::attempts)
        .isEqualTo(2);
  }

  @Test
  void anUnlimitedRetryNeverGivesUp() {
    model.add("job").options.put("retries", "unlimited");
    start();
    for (int i = 0; i < 200; i++) {
      fail("job:0", Cause.EXCEPTION);
      skipPause();
    }
    assertThat(run.out).singleElement().extracting(attempt -> attempt.id().number()).isEqualTo(201);
  }

  @Test
  void lostAndPreemptedAttemptsDrawOnABudgetOfTheirOwn() {
    model.add("job").options.put("retries", "1");
    run.settings.put("executor.lost_retries", "2");
    start();
    fail("job:0", Cause.LOST);
    fail("job:0", Cause.PREEMPTED);
    fail("job:0", Cause.EXCEPTION);
    skipPause();
    assertThat(out()).containsExactly("job:0");

    fail("job:0", Cause.LOST);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void growMultipliesWhatRanOutEvenPastAnExceptionFilter() {
    Model.Node job = model.add("job");
    job.options.putAll(Map.of("retries", "9", "grow", "2", "mem", "1G", "time", "10m"));
    job.retryOn = List.of(IOException.class.getName());
    start();
    for (Cause cause : List.of(Cause.OUT_OF_MEMORY, Cause.TIMEOUT, Cause.OUT_OF_MEMORY)) {
      fail("job:0", cause);
      skipPause();
    }
    assertThat(run.out.get(0).resources().mem()).contains(Memory.parse("4G"));
    assertThat(run.out.get(0).resources().time()).contains(TimeLimit.parse("20m"));

    fail("job:0", Cause.EXCEPTION);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aRejectedCallIsNeverRetried() {
    model.add("job").options.put("retries", "unlimited");
    start();
    fail("job:0", Cause.REJECTED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aSuccessThatRacedACancelIsKeptForTheRetry() {
    model.add("job").shared = false;
    start();
    Attempt attempt = run.out.get(0);
    run.dispatcher.cancel(CancelRequest.WHOLE_RUN);
    run.dispatcher.accept(run.execute(attempt));
    run.settle();
    assertThat(run.dispatcher.state()).isEqualTo(RunState.CANCELLED);

    run.begin(List.of());
    assertThat(run.finish()).isZero();
    assertThat(run.dispatcher.state()).isEqualTo(RunState.SUCCEEDED);
  }

  @Test
  void cancellingOneTaskLetsIndependentOnesFinish() {
    addChain();
    model.add("other");
    start();
    run.dispatcher.cancel(new CancelRequest(Optional.of("first"), Optional.empty()));
    run.finish();
    assertThat(run.dispatcher.tasks())
        .extracting(TaskRecord::state)
        .containsExactly(State.CANCELLED, State.SKIPPED, State.SKIPPED, State.SUCCEEDED);
    assertThat(run.dispatcher.state()).isEqualTo(RunState.CANCELLED);
  }

  @ParameterizedTest
  @CsvSource({"59,0", "61,1"})
  void aResultIsReusedUpToItsMaxAge(int minutesLater, int attempts) {
    model.add("job").maxAge = Optional.of(Duration.ofHours(1));
    start();
    run.finish();
    try (SimulatedRun later = new SimulatedRun(model, manifest, "later")) {
      later.now = run.now.plus(Duration.ofMinutes(minutesLater));
      later.begin(List.of());
      assertThat(later.finish()).isEqualTo(attempts);
    }
  }

  @Test
  void aCrossPastTheLimitFailsBeforeAnyCallIsMade() {
    model.setList(IntStream.range(0, 3000).toArray());
    model
            .add("huge")
            .takeFlag(Model.LIST_FLAG)
            .takeFlag(Model.LIST_FLAG)
            .takeFlag(Model.LIST_FLAG)
            .kind =
        Task.Kind.CROSS;
    start();
    assertThat(run.out).isEmpty();
    assertThat(run.task("huge").error()).get().asString().contains("limits.fan_out (50000000)");
    assertThat(run.dispatcher.state()).isEqualTo(RunState.FAILED);
  }

  @Test
  void aConfirmationOfAValueThatNobodyAskedAboutIsNotTheEnd() {
    model.add("job");
    start();
    Attempt attempt = run.out.remove(0);
    run.dispatcher.accept(
        new Report.Ended(
            attempt.id(),
            new AttemptOutcome.Succeeded(
                attempt.key(), Model.number(-1), ReuseScope.NEVER, false, run.now)));
    assertThat(run.finish()).isEqualTo(1);
    assertThat(run.results()).isEqualTo(model.expected());
  }

  private void addChain() {
    model.add("first").takeFlag(Model.LIST_FLAG);
    model.add("second").take(Input.Delivery.EACH, new Input.Source("first", false));
    model.add("gather").take(Input.Delivery.LIST, new Input.Source("second", false));
  }

  private void start() {
    run.begin(List.of());
    run.settle();
  }

  private void skipPause() {
    run.now = run.dispatcher.nextAdvance().orElseThrow();
    run.settle();
  }

  private List<String> out() {
    return run.out.stream()
        .map(attempt -> attempt.id().task() + ":" + attempt.id().index())
        .toList();
  }

  private void succeed(String call) {
    run.dispatcher.accept(run.execute(run.out.remove(out().indexOf(call))));
    run.settle();
  }

  private void fail(String call, Cause cause) {
    run.dispatcher.accept(SimulatedRun.failure(run.out.remove(out().indexOf(call)), cause));
    run.settle();
  }
}
