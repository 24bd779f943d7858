package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.store.db.EventTable;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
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
          FaultySchedule schedule = new FaultySchedule(run, random, this::countOccurrence);
          schedule.submit();
          schedule.runToEnd();
          check(run);
        } catch (RuntimeException | AssertionError e) {
          throw new AssertionError("with seed " + seed, e);
        }
      }
    }
  }

  private void check(SimulatedRun run) {
    Map<String, List<Optional<Value>>> expected = run.model.expectedResults();
    assertThat(run.results()).isEqualTo(expected);
    boolean failed =
        run.model.nodes.values().stream()
            .anyMatch(node -> !node.optional && run.task(node.name).state() == State.FAILED);
    assertThat(run.dispatcher.state()).isEqualTo(failed ? RunState.FAILED : RunState.SUCCEEDED);
    if (!failed && run.model.nodes.values().stream().noneMatch(node -> node.optional)) {
      assertThat(expected.keySet()).isEqualTo(run.model.nodes.keySet());
    }
    assertEventsMatchTheTasks(run);
    countOccurrence(run.dispatcher.state().name());
  }

  /**
   * Checks the events since the last retry: each task ends exactly once, after all its calls,
   * despite rollbacks and repeated reports.
   */
  private static void assertEventsMatchTheTasks(SimulatedRun run) {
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

  private void countOccurrence(String what) {
    occurrences.merge(what, 1, Integer::sum);
  }
}
