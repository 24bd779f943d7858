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
 * Everything that a dispatcher depends on. The dispatcher uses nothing else, so a simulation can
 * replace any part.
 *
 * @param random for the jitter of back-offs
 * @param code the workflow's class loader, which may provide table formats that Flow lacks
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
