package dev.flow.internal.engine;

import dev.flow.internal.cache.ReturnedFileConflicts;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunStateStore;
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
public record DispatcherContext(
    Plan plan,
    Path runDir,
    TaskCache.Sources sources,
    RandomGenerator random,
    ClassLoader code,
    ExternalChildren externalChildren,
    ValueLimits limits,
    ReturnedFileConflicts returnedFiles) {
  public DispatcherContext(
      Plan plan,
      Path runDir,
      TaskCache.Sources sources,
      RandomGenerator random,
      ClassLoader code,
      ExternalChildren externalChildren) {
    this(
        plan,
        runDir,
        sources,
        random,
        code,
        externalChildren,
        ValueLimits.of(plan.settings()),
        new ReturnedFileConflicts(sources.stamper(), plan.workingDir()));
  }

  RunStateStore store() {
    return sources.store();
  }

  Instant now() {
    return sources.clock().instant();
  }
}
