package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.db.EventTable;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.value.Value;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Runs random workflows on a real dispatcher, with crashes, lost attempts, and late or repeated
 * reports.
 */
class CrashSimulationTest {
  private static final int SCHEDULES = 10_000;
  private static final int SEEDS_PER_CHUNK = 500;
  private static final int MAX_STEPS = 100_000;

  private final Map<String, Integer> occurrences = new ConcurrentHashMap<>();

  @Test
  void everyScheduleEndsRightAndLosesNoSuccess() {
    IntStream.range(0, SCHEDULES / SEEDS_PER_CHUNK)
        .parallel()
        .forEach(chunk -> runAndCheck(chunk * SEEDS_PER_CHUNK));
    assertThat(occurrences)
        .containsOnlyKeys("FAILED", "SUCCEEDED", "retry", "takeover", "duplicate", "late", "lost")
        .allSatisfy((what, times) -> assertThat(times).isGreaterThan(1000));
  }

  private void runAndCheck(int firstSeed) {
    try (Manifest manifest = SimulatedRun.emptyManifest()) {
      for (int seed = firstSeed; seed < firstSeed + SEEDS_PER_CHUNK; seed++) {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        try (SimulatedRun run = new SimulatedRun(RandomModels.create(random), manifest, "run")) {
          new Schedule(run, random).runAndCheck();
        } catch (RuntimeException | AssertionError e) {
          throw new AssertionError("with seed " + seed, e);
        }
      }
    }
  }

  /** One run, with every kind of fault in a random order. */
  private final class Schedule {
    private final SimulatedRun run;
    private final Random random;
    private final List<Report> resultFiles = new ArrayList<>();
    private final List<Report> inTransit = new ArrayList<>();
    private final Set<List<Object>> knownSuccesses = new HashSet<>();
    private int crashesLeft;

    Schedule(SimulatedRun run, Random random) {
      this.run = run;
      this.random = random;
      this.crashesLeft = random.nextInt(4);
    }

    void runAndCheck() {
      run.maxActiveCalls = 1 + random.nextInt(6);
      run.settings.put("executor.lost_retries", "1000");
      run.submitOrRetry(List.of());
      for (int step = 0; run.dispatcher.state() == RunState.RUNNING; step++) {
        assertThat(step).as("steps").isLessThan(MAX_STEPS);
        takeStep();
      }
      Map<String, List<Optional<Value>>> expected = run.model.expectedResults();
      assertThat(run.results()).isEqualTo(expected);
      boolean failed =
          run.model.nodes.values().stream()
              .anyMatch(node -> !node.optional && run.task(node.name).state() == State.FAILED);
      assertThat(run.dispatcher.state()).isEqualTo(failed ? RunState.FAILED : RunState.SUCCEEDED);
      if (!failed && run.model.nodes.values().stream().noneMatch(node -> node.optional)) {
        assertThat(expected.keySet()).isEqualTo(run.model.nodes.keySet());
      }
      assertEventsMatchTheTasks();
      countOccurrence(run.dispatcher.state().name());
    }

    /**
     * Checks the events since the last retry: each task ends exactly once, after all its calls,
     * despite rollbacks and repeated reports.
     */
    private void assertEventsMatchTheTasks() {
      run.dispatcher.saveProgress();
      EventTable table = run.database.reader().events();
      List<EventRecord> events = new ArrayList<>();
      while (events.size() < table.lastSequence()) {
        events.addAll(table.pageAfter(events.size(), EventData.Subject.ATTEMPT).events());
      }
      assertThat(events.get(events.size() - 1).sequence()).isEqualTo(events.size());
      List<EventData> sinceLastRetry = new ArrayList<>();
      for (EventRecord event : events) {
        if (event.data().is(EventData.Subject.RUN, EventData.BEGUN)) {
          sinceLastRetry.clear();
        }
        sinceLastRetry.add(event.data());
      }
      for (TaskRecord task : run.dispatcher.tasks()) {
        List<String> taskEventTypes =
            sinceLastRetry.stream()
                .filter(
                    what ->
                        what.task().equals(task.name())
                            && what.subject() != EventData.Subject.ATTEMPT)
                .map(EventData::type)
                .toList();
        String end = "task." + EventData.verbOf(task.state());
        assertThat(taskEventTypes).containsOnlyOnce(end).endsWith(end);
        assertThat(Collections.frequency(taskEventTypes, "call.succeeded"))
            .isEqualTo(task.counts().succeeded());
        assertThat(Collections.frequency(taskEventTypes, "call.failed"))
            .isEqualTo(task.counts().failed());
      }
    }

    private void takeStep() {
      int roll = random.nextInt(20);
      if (roll == 0 && crashesLeft-- > 0) {
        crash();
      } else if (roll == 1) {
        run.dispatcher.saveProgress();
        run.database.commit(run.now);
      } else if (roll < 8 && !run.outstandingAttempts.isEmpty()) {
        runAttempt(run.outstandingAttempts.remove(random.nextInt(run.outstandingAttempts.size())));
      } else if (roll < 16 && !inTransit.isEmpty()) {
        deliver(inTransit.remove(random.nextInt(inTransit.size())));
      } else {
        advance();
      }
    }

    private void advance() {
      for (Attempt attempt : run.advanceOnce()) {
        // AssertJ would walk the whole set, which is slow.
        assertThat(knownSuccesses.contains(List.of(attempt.id().index(), attempt.key())))
            .as("%s has succeeded before", attempt.id())
            .isFalse();
      }
      if (run.outstandingAttempts.isEmpty()
          && inTransit.isEmpty()
          && run.dispatcher.state() == RunState.RUNNING) {
        run.now =
            run.dispatcher.nextAdvance().orElseThrow(() -> new AssertionError("the run hangs"));
      }
    }

    private void runAttempt(Attempt attempt) {
      Report started =
          new Report.Started(
              attempt.id(), new AttemptStart("allocation", "host", run.now, Duration.ZERO, 0));
      resultFiles.add(started);
      // The report of a start may never arrive.
      if (random.nextBoolean()) {
        inTransit.add(started);
      }
      int roll = random.nextInt(10);
      if (roll < 2) {
        countOccurrence(roll == 0 ? "lost" : "late");
        inTransit.add(
            SimulatedRun.failure(attempt, random.nextBoolean() ? Cause.LOST : Cause.PREEMPTED));
      }
      if (roll > 0) {
        Report ended = run.execute(attempt);
        resultFiles.add(ended);
        inTransit.add(ended);
      }
    }

    private void deliver(Report report) {
      run.dispatcher.accept(report);
      recordSuccess(report);
      if (random.nextInt(8) == 0) {
        countOccurrence("duplicate");
        inTransit.add(report);
      }
    }

    /**
     * Kills the dispatcher and starts another. Local attempts die with the old dispatcher. Attempts
     * on a cluster keep running, and report to the new one.
     */
    private void crash() {
      boolean takeover = random.nextBoolean();
      countOccurrence(takeover ? "takeover" : "retry");
      run.database.rollBack();
      run.outstandingAttempts.removeIf(attempt -> random.nextBoolean());
      inTransit.removeIf(report -> random.nextBoolean());
      if (takeover) {
        run.takeOver(resultFiles);
      } else {
        run.submitOrRetry(resultFiles);
      }
      resultFiles.forEach(this::recordSuccess);
    }

    private void recordSuccess(Report report) {
      if (report instanceof Report.Ended ended
          && ended.outcome() instanceof AttemptOutcome.Succeeded success) {
        knownSuccesses.add(List.of(ended.id().index(), success.key()));
      }
    }

    private void countOccurrence(String what) {
      occurrences.merge(what, 1, Integer::sum);
    }
  }
}
