package dev.flow.internal.engine;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.State;
import dev.flow.internal.engine.ExpectedRun.Call;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallCounts;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

/**
 * Runs random workflows with labels under a {@link FaultySchedule}, and compares each with its
 * {@link ExpectedRun}. For more seeds, set {@code -Dflow.labelSeeds=0..19999}.
 */
class LabelSimulationTest {
  private static final String SEEDS = System.getProperty("flow.labelSeeds", "0..149");
  private static final int MAX_CALLS = 150;

  private final Map<String, Integer> occurrences = new TreeMap<>();

  /** What a user can see of a call. */
  private record Outcome(Map<String, String> labels, State state, Optional<Value> result) {
    static Outcome of(Call call) {
      return new Outcome(call.labels(), call.state().orElseThrow(), call.result());
    }
  }

  private interface Scenario {
    void check(SimulatedRun run, FaultySchedule schedule, ExpectedRun expected, Random random);
  }

  @Test
  void everyRunHasTheCallsThatTheRulesGiveIt() {
    forEachSeed(true, this::checkWholeRun);
    assertThat(occurrences)
        .containsKeys(
            "takeover", "retry", "LABEL_GROUPS", "JOINED", "gaps", "off", "SKIPPED", "FAILED");
  }

  @Test
  void runOnlyGivesTheSelectedCallsTheSameResultsAndRunsNothingElse() {
    forEachSeed(false, this::checkSelection);
    assertThat(occurrences).containsKeys("takeover", "retry", "selected", "spared");
  }

  @Test
  void aCancelledTaskNeverGivesACallPartOfItsInput() {
    forEachSeed(false, this::checkCancellation);
    assertThat(occurrences).containsKeys("takeover", "CANCELLED");
  }

  private void checkWholeRun(
      SimulatedRun run, FaultySchedule schedule, ExpectedRun expected, Random random) {
    // Also shows that an index means the same call under every dispatcher.
    schedule.onSubmit =
        attempt -> {
          ExpectedTask task = expected.tasks.get(attempt.id().task());
          if (task != null) {
            assertThat(
                    task.calls.stream()
                        .skip(attempt.id().index())
                        .findFirst()
                        .flatMap(Call::arguments))
                .as("the arguments of %s", attempt.id())
                .contains(run.argumentsOf(attempt));
          }
        };
    schedule.submit();
    schedule.runToEnd();
    assertSameTasks(run, expected);
    if (random.nextInt(4) == 0) {
      schedule.crash(false);
      schedule.runToEnd();
      assertSameTasks(run, expected);
    }
    expected.tasks.values().forEach(this::countCalls);
  }

  private static void assertSameTasks(SimulatedRun run, ExpectedRun expected) {
    expected.tasks.forEach(
        (name, task) -> {
          Map<Integer, Outcome> calls = new TreeMap<>();
          task.calls.stream()
              .filter(call -> !call.isGap())
              .forEach(call -> calls.put(call.index(), Outcome.of(call)));
          Map<Integer, Outcome> actual = outcomesOf(run, name);
          actual.replaceAll(
              (index, call) ->
                  index < task.calls.size()
                      ? withLaterLabels(call, task.calls.get(index), task)
                      : call);
          assertThat(actual).as("the calls of %s", name).isEqualTo(calls);
          assertThat(run.task(name).off().isPresent())
              .as("whether %s is off", name)
              .isEqualTo(task.isOff);
          assertThat(run.task(name).state()).as("the state of %s", name).isIn(task.possibleStates);
          if (task.task.isArray()) {
            assertThat(run.task(name).counts().total())
                .as("the total of %s", name)
                .isEqualTo(calls.size());
          }
        });
  }

  /** A call that is rejected at once is stored without the labels that results supply later. */
  private static Outcome withLaterLabels(Outcome actual, Call expected, ExpectedTask task) {
    Map<String, String> labels = new HashMap<>(actual.labels());
    if (actual.state() == State.FAILED && expected.arguments().isEmpty()) {
      expected
          .labels()
          .forEach(
              (name, value) -> {
                if (!task.isInherited.get(name)) {
                  labels.putIfAbsent(name, value);
                }
              });
    }
    return new Outcome(labels, actual.state(), actual.result());
  }

  private void checkSelection(
      SimulatedRun run, FaultySchedule schedule, ExpectedRun expected, Random random) {
    List<Call> candidates =
        expected.tasks.values().stream()
            .flatMap(task -> task.calls.stream())
            .filter(call -> !call.isGap())
            .toList();
    if (candidates.isEmpty() || expected.tasks.size() < run.model.nodes.size()) {
      return;
    }
    // Later tasks have more upstream of them.
    Call example =
        candidates.get(
            Math.max(random.nextInt(candidates.size()), random.nextInt(candidates.size())));
    Map<String, String> wanted = new TreeMap<>(example.labels());
    wanted.keySet().removeIf(name -> random.nextInt(3) == 0);
    String selector = wanted.entrySet().stream().map(Object::toString).collect(joining(","));
    boolean isInEveryTask = !wanted.isEmpty() && random.nextInt(4) == 0;
    run.settings.put(
        "run.only",
        (isInEveryTask ? "" : example.task()) + (wanted.isEmpty() ? "" : ":" + selector));
    List<ExpectedTask> selected =
        expected.tasks.values().stream()
            .filter(
                task ->
                    isInEveryTask
                        ? task.isInherited.keySet().containsAll(wanted.keySet())
                        : task.task.name().equals(example.task()))
            .toList();

    Optional<Set<Call>> needed = neededBy(selected, wanted, expected);
    schedule.onSubmit =
        attempt -> {
          List<Call> same = assertIsExpected(attempt, run, expected);
          needed.ifPresent(
              calls ->
                  assertThat(same.stream().anyMatch(calls::contains))
                      .as("whether %s is needed", attempt.id())
                      .isTrue());
        };
    schedule.submit();
    schedule.runToEnd();

    Predicate<Outcome> isSelected = call -> call.labels().entrySet().containsAll(wanted.entrySet());
    for (ExpectedTask task : selected) {
      List<Outcome> calls =
          task.calls.stream()
              .filter(call -> !call.isGap())
              .map(Outcome::of)
              .filter(isSelected)
              .toList();
      assertThat(outcomesOf(run, task.task.name()).values().stream().filter(isSelected).toList())
          .as("the selected calls of %s", task.task.name())
          .containsExactlyInAnyOrderElementsOf(calls);
      count("selected", calls.size());
    }
    needed.ifPresent(
        calls ->
            count(
                "spared", (int) candidates.stream().filter(call -> !calls.contains(call)).count()));
  }

  /** Empty if results have to be read to know which calls there are. */
  private static Optional<Set<Call>> neededBy(
      List<ExpectedTask> selected, Map<String, String> wanted, ExpectedRun expected) {
    Set<Call> needed = new HashSet<>();
    for (ExpectedTask task : selected) {
      for (ExpectedTask ancestor : expected.withAncestors(task)) {
        if (ancestor.readsAhead) {
          return Optional.empty();
        }
        expected.addWithNeeds(ancestor.prerequisites, needed);
      }
      Map<String, String> inherited = new HashMap<>(wanted);
      inherited.keySet().removeIf(name -> !task.isInherited.get(name));
      expected.addWithNeeds(
          task.calls.stream()
              .filter(call -> ExpectedElements.mayEqual(call.labels(), inherited))
              .toList(),
          needed);
    }
    return Optional.of(needed);
  }

  private void checkCancellation(
      SimulatedRun run, FaultySchedule schedule, ExpectedRun expected, Random random) {
    String victim = "t" + random.nextInt(run.model.nodes.size() - 1);
    schedule.beforeStep =
        () -> {
          if (random.nextInt(25) == 0) {
            run.dispatcher.cancel(new CancelRequest(Optional.of(victim), Optional.empty()));
          }
        };
    schedule.onSubmit =
        attempt -> {
          ExpectedTask task = expected.tasks.get(attempt.id().task());
          // A task that fails for its zip in a whole run is not compared.
          if (task != null
              && expected.withAncestors(task).stream()
                  .noneMatch(
                      each -> each.calls.isEmpty() && each.possibleStates.contains(State.FAILED))) {
            assertIsExpected(attempt, run, expected);
          }
        };
    schedule.submit();
    schedule.runToEnd();
    for (TaskRecord task : run.dispatcher.tasks()) {
      CallCounts counts = task.counts();
      if (run.model.nodes.get(task.name()).kind != Task.Kind.JOB) {
        assertThat(counts.succeeded() + counts.failed() + counts.skipped() + counts.cancelled())
            .as("the ended calls of %s", task.name())
            .isEqualTo(counts.total());
      }
    }
    count(run.dispatcher.state().name(), 1);
  }

  /** Returns the calls of a whole run that have the attempt's arguments. There must be one. */
  private static List<Call> assertIsExpected(
      Attempt attempt, SimulatedRun run, ExpectedRun expected) {
    Optional<List<Value>> arguments = Optional.of(run.argumentsOf(attempt));
    List<Call> same =
        expected.tasks.get(attempt.id().task()).calls.stream()
            .filter(call -> call.arguments().equals(arguments))
            .toList();
    assertThat(same).as("the calls like %s, with %s", attempt.id(), arguments).isNotEmpty();
    return same;
  }

  private static Map<Integer, Outcome> outcomesOf(SimulatedRun run, String task) {
    run.dispatcher.saveProgress();
    run.database.commit(run.now);
    Map<Integer, Outcome> outcomes = new TreeMap<>();
    run.database
        .reader()
        .forEachCall(
            task,
            call ->
                outcomes.put(
                    call.index(),
                    new Outcome(
                        run.database.labelsOf(task, call.index()).texts(),
                        call.outcome().state(),
                        call.outcome() instanceof AttemptOutcome.Succeeded success
                            ? Optional.of(success.value())
                            : Optional.empty())));
    return outcomes;
  }

  /**
   * Checks a scenario with each seed.
   *
   * @param hasMinSuccess false if only some calls run, since the share that succeeds then differs
   */
  private void forEachSeed(boolean hasMinSuccess, Scenario scenario) {
    String[] range = SEEDS.split("\\.\\.", -1);
    try (Manifest manifest = SimulatedRun.emptyManifest()) {
      for (int seed = Integer.parseInt(range[0]);
          seed <= Integer.parseInt(range[range.length - 1]);
          seed++) {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        Model model = RandomLabelledModels.create(random);
        model.nodes.values().forEach(node -> node.minSuccess = hasMinSuccess ? node.minSuccess : 1);
        ExpectedRun expected = new ExpectedRun(model);
        if (expected.tasks.values().stream().anyMatch(task -> task.calls.size() > MAX_CALLS)) {
          continue;
        }
        count("graphs", 1);
        count("tasks", expected.tasks.size());
        count("tasks not compared", model.nodes.size() - expected.tasks.size());
        SimulatedRun run = new SimulatedRun(model, manifest, "run");
        try (run) {
          FaultySchedule schedule = new FaultySchedule(run, random, fault -> count(fault, 1));
          schedule.takesOverAfterTasks = true;
          scenario.check(run, schedule, expected, random);
        } catch (RuntimeException | AssertionError e) {
          throw new AssertionError(
              "with seed %d and %s:%n%s".formatted(seed, run.settings, describe(model)), e);
        }
      }
    }
    System.out.println(occurrences);
  }

  private static String describe(Model model) {
    return model.nodes.values().stream()
        .map(
            node ->
                "%s %s minSuccess=%s after=%s %s %s"
                    .formatted(
                        node.name,
                        node.kind,
                        node.minSuccess,
                        node.after,
                        node.inputs,
                        node.attributes))
        .collect(joining("\n"));
  }

  private void countCalls(ExpectedTask task) {
    count("off", task.isOff ? 1 : 0);
    for (Call call : task.calls) {
      count(call.state().map(State::name).orElse("gaps"), 1);
      for (Input input : task.task.inputs()) {
        if (!call.isGap() && input instanceof Input.FromTasks wired) {
          count(wired.delivery().name(), 1);
        }
      }
    }
  }

  private void count(String what, int times) {
    if (times > 0) {
      occurrences.merge(what, times, Integer::sum);
    }
  }
}
