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
 * @param code may have formats of tables that Flow does not
 */
public record Surroundings(
    Plan plan,
    Path runDir,
    TaskCache.Sources sources,
    RandomGenerator random,
    ClassLoader code,
    Outside outside,
    Limits limits,
    ReturnedFiles returnedFiles) {
  public Surroundings(
      Plan plan,
      Path runDir,
      TaskCache.Sources sources,
      RandomGenerator random,
      ClassLoader code,
      Outside outside) {
    this(
        plan,
        runDir,
        sources,
        random,
        code,
        outside,
        Limits.of(plan.settings()),
        new ReturnedFiles(sources.stamps(), plan.workingDir()));
  }

  Ledger ledger() {
    return sources.ledger();
  }

  Instant now() {
    return sources.clock().instant();
  }
}
