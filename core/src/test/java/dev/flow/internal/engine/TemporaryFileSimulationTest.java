package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.State;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Attribute;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Runs random workflows with labels and temporary files under a {@link FaultySchedule}: once, again
 * unchanged, and again after edits. For more seeds, set {@code -Dflow.fileSeeds=0..4999}.
 */
class TemporaryFileSimulationTest {
  private static final String SEEDS = System.getProperty("flow.fileSeeds", "0..119");
  private static final int MAX_CALLS = 100;
  private static final Attribute TEMPORARY =
      new Attribute.ResultFiles(
          new Attribute.FileRule(Optional.empty(), true), Optional.empty(), List.of());

  private final Map<String, Integer> occurrences = new TreeMap<>();

  @Test
  void filesAreFreedOnceUnneededAndMadeAgainOnlyForCallsThatRun() {
    String[] range = SEEDS.split("\\.\\.", -1);
    for (int seed = Integer.parseInt(range[0]);
        seed <= Integer.parseInt(range[range.length - 1]);
        seed++) {
      try (Manifest manifest = SimulatedRun.emptyManifest()) {
        check(new Random(new SplittableRandom(seed).nextLong()), manifest);
      } catch (RuntimeException | AssertionError e) {
        throw new AssertionError("with seed " + seed, e);
      }
    }
    System.out.println(occurrences);
    assertThat(occurrences)
        .containsKeys("freed", "kept for a retry", "made again", "left freed", "takeover", "retry");
  }

  private void check(Random random, Manifest manifest) {
    Model model = RandomLabelledModels.create(random);
    Set<String> temporary = new HashSet<>();
    for (Model.Node node : model.nodes.values()) {
      node.returnsWorkFiles = true;
      node.passesFileOn = random.nextInt(4) == 0;
      if (random.nextInt(4) > 0) {
        node.attributes.add(TEMPORARY);
        temporary.add(node.name);
      }
    }
    ExpectedRun expected = new ExpectedRun(model);
    if (expected.tasks.size() < model.nodes.size()
        || expected.tasks.values().stream().anyMatch(task -> task.calls.size() > MAX_CALLS)) {
      return;
    }
    SimulatedFiles files = new SimulatedFiles(model);
    for (int round = 0; round < 3; round++) {
      if (round == 2) {
        model.nodes.values().forEach(node -> node.codeVersion += random.nextInt(3) == 0 ? 1 : 0);
      }
      try (SimulatedRun run = new SimulatedRun(model, manifest, "run" + round)) {
        run.files = files;
        run.now = Instant.EPOCH.plus(Duration.ofDays(round));
        List<Attempt> attempts = runWithFaults(run, random);
        assertSameResults(run, expected);
        assertOnlyNeededFilesWereMadeAgain(attempts);
        boolean isComplete =
            run.dispatcher.tasks().stream().allMatch(TemporaryFileSimulationTest::isComplete);
        if (isComplete) {
          assertThat(filesOf(run, temporary))
              .as("the temporary files after round %d", round)
              .noneMatch(files.work.present::contains);
        } else {
          count("kept for a retry", run.dispatcher.neededWorkFolders().size());
        }
        if (round == 1 && isComplete) {
          assertThat(attempts).as("the attempts of the same submit").isEmpty();
        }
        count(
            "left freed",
            round == 2
                ? (int) filesOf(run, temporary).stream().filter(files.work.freed::contains).count()
                : 0);
      }
    }
    count("graphs", 1);
    count("freed", files.work.freed.size());
  }

  private List<Attempt> runWithFaults(SimulatedRun run, Random random) {
    List<Attempt> attempts = new ArrayList<>();
    FaultySchedule schedule = new FaultySchedule(run, random, fault -> count(fault, 1));
    schedule.takesOverAfterTasks = true;
    schedule.onSubmit =
        attempt -> {
          attempts.add(attempt);
          assertThat(run.files.work.present)
              .as("the files for %s", attempt.id())
              .containsAll(run.workFilesOf(attempt));
        };
    schedule.submit();
    schedule.runToEnd();
    run.share();
    return attempts;
  }

  private static boolean isComplete(TaskRecord task) {
    return task.off().isPresent()
        || (task.state() == State.SUCCEEDED && task.counts().succeeded() == task.counts().total());
  }

  private static void assertSameResults(SimulatedRun run, ExpectedRun expected) {
    expected.tasks.forEach(
        (name, task) -> {
          Map<Integer, Value> results = new TreeMap<>();
          task.calls.forEach(
              call -> call.result().ifPresent(value -> results.put(call.index(), value)));
          Map<Integer, Value> actual = resultsOf(run, name);
          actual.replaceAll((index, value) -> SimulatedWorkFiles.withoutFiles(value));
          assertThat(actual).as("the results of %s", name).isEqualTo(results);
          assertThat(run.task(name).state()).as("the state of %s", name).isIn(task.possibleStates);
          assertThat(run.task(name).counts().succeeded())
              .as("the successes of %s", name)
              .isEqualTo(results.size());
        });
  }

  /** A file counts by its identity, which its new copy keeps. */
  private void assertOnlyNeededFilesWereMadeAgain(List<Attempt> attempts) {
    Set<String> taken =
        attempts.stream()
            .flatMap(
                attempt ->
                    Stream.concat(
                        attempt.fannedArguments().stream(),
                        attempt.setup().sharedArguments().stream()))
            .flatMap(TemporaryFileSimulationTest::identitiesIn)
            .collect(Collectors.toSet());
    for (Attempt attempt : attempts) {
      attempt
          .replaced()
          .ifPresent(
              freed -> {
                count("made again", 1);
                assertThat(identitiesIn(freed.value()))
                    .as("the files that %s makes again", attempt.id())
                    .anyMatch(taken::contains);
              });
    }
  }

  private static Stream<String> identitiesIn(Value value) {
    return ValueTransforms.files(value).stream().flatMap(file -> file.identity().stream());
  }

  /** The files that some tasks have made themselves. */
  private static List<String> filesOf(SimulatedRun run, Set<String> tasks) {
    return tasks.stream()
        .flatMap(
            task ->
                SimulatedWorkFiles.filesIn(List.copyOf(resultsOf(run, task).values())).stream()
                    .filter(file -> RunFolder.isWorkFileOf(task, file)))
        .toList();
  }

  private static Map<Integer, Value> resultsOf(SimulatedRun run, String task) {
    Map<Integer, Value> results = new TreeMap<>();
    run.database
        .reader()
        .forEachSuccess(task, result -> results.put(result.index(), result.success().value()));
    return results;
  }

  private void count(String what, int times) {
    if (times > 0) {
      occurrences.merge(what, times, Integer::sum);
    }
  }
}
