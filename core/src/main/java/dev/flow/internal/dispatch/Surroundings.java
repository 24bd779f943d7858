package dev.flow.internal.dispatch;

import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.settings.Limits;
import dev.flow.internal.store.Ledger;
import dev.flow.internal.store.Plan;
import java.nio.file.Path;
import java.time.Instant;
import java.util.random.RandomGenerator;

/**
 * All that a dispatcher knows of the world. It touches nothing else, so a simulation can replace
 * any of it.
 *
 * @param random for the jitter of back-offs
 */
public record Surroundings(
    Plan plan, Path runDir, TaskCache.Sources sources, RandomGenerator random, Limits limits) {
  public Surroundings(Plan plan, Path runDir, TaskCache.Sources sources, RandomGenerator random) {
    this(plan, runDir, sources, random, Limits.of(plan.settings()));
  }

  Ledger ledger() {
    return sources.ledger();
  }

  Instant now() {
    return sources.clock().instant();
  }
}
