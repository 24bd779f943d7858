package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.db.Manifest;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/**
 * Checks on random workflows and edits that cached runs and retries give the results of fresh runs.
 */
class CachePropertyTest {
  @Test
  void afterAnyEditsACachedRunEqualsAForcedOne() {
    int cachedAttempts = 0;
    int forcedAttempts = 0;
    for (int seed = 0; seed < 150; seed++) {
      Random random = new Random(new SplittableRandom(seed).nextLong());
      Model model = randomModelWithFiles(random);
      SimulatedFiles files = new SimulatedFiles(model);
      try (Manifest shared = SimulatedRun.emptyManifest();
          Manifest separate = SimulatedRun.emptyManifest()) {
        for (int edit = 0; edit < 8; edit++) {
          try (SimulatedRun cached = new SimulatedRun(model, shared, "run" + edit);
              SimulatedRun forced = new SimulatedRun(model, separate, "run" + edit)) {
            cached.files = files;
            forced.forcedTasks.addAll(model.nodes.keySet());
            cachedAttempts += runOnDay(cached, edit);
            forcedAttempts += runOnDay(forced, edit);
            assertThat(cached.results())
                .as("seed %d, edit %d", seed, edit)
                .isEqualTo(forced.results())
                .isEqualTo(model.expectedResults());
          }
          edit(model, files, random);
        }
      }
    }
    assertThat(cachedAttempts).as("the cache was used").isLessThan(forcedAttempts * 2 / 3);
  }

  @Test
  void afterAnyEditsARetryEqualsAFreshRun() {
    try (Manifest manifest = SimulatedRun.emptyManifest()) {
      for (int seed = 0; seed < 150; seed++) {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        try (SimulatedRun run = new SimulatedRun(randomModelWithFiles(random), manifest, "run")) {
          for (int edit = 0; edit < 8; edit++) {
            runOnDay(run, edit);
            assertThat(run.results())
                .as("seed %d, edit %d", seed, edit)
                .isEqualTo(run.model.expectedResults());
            edit(run.model, run.files, random);
          }
        }
      }
    }
  }

  private static int runOnDay(SimulatedRun run, int day) {
    run.now = Instant.EPOCH.plus(Duration.ofDays(day));
    run.submitOrRetry(List.of());
    return run.runToEnd();
  }

  private static Model randomModelWithFiles(Random random) {
    Model model = RandomModels.create(random);
    model
        .nodes
        .values()
        .forEach(node -> node.returnsFile = !node.returnsList && random.nextBoolean());
    return model;
  }

  private static void edit(Model model, SimulatedFiles files, Random random) {
    RandomModels.edit(model, random);
    if (random.nextInt(3) == 0) {
      files.damageOneOutput(random);
    }
  }
}
