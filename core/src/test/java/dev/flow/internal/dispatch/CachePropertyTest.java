package dev.flow.internal.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.Manifest;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class CachePropertyTest {
  @Test
  void afterAnyEditsACachedRunEqualsAForcedOne() {
    int cachedAttempts = 0;
    int forcedAttempts = 0;
    for (int seed = 0; seed < 150; seed++) {
      Random random = new Random(new SplittableRandom(seed).nextLong());
      Model model = RandomModels.create(random);
      try (Manifest shared = SimulatedRun.emptyManifest();
          Manifest apart = SimulatedRun.emptyManifest()) {
        for (int edit = 0; edit < 8; edit++) {
          try (SimulatedRun cached = new SimulatedRun(model, shared, "run" + edit);
              SimulatedRun forced = new SimulatedRun(model, apart, "run" + edit)) {
            forced.forced.addAll(model.nodes.keySet());
            cachedAttempts += play(cached, edit);
            forcedAttempts += play(forced, edit);
            assertThat(cached.results())
                .as("seed %d, edit %d", seed, edit)
                .isEqualTo(forced.results())
                .isEqualTo(model.expected());
          }
          RandomModels.edit(model, random);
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
        try (SimulatedRun run = new SimulatedRun(RandomModels.create(random), manifest, "run")) {
          for (int edit = 0; edit < 8; edit++) {
            play(run, edit);
            assertThat(run.results())
                .as("seed %d, edit %d", seed, edit)
                .isEqualTo(run.model.expected());
            RandomModels.edit(run.model, random);
          }
        }
      }
    }
  }

  private static int play(SimulatedRun run, int day) {
    run.now = Instant.EPOCH.plus(Duration.ofDays(day));
    run.begin(List.of());
    return run.finish();
  }
}
