package dev.flow.internal.engine;

import dev.flow.internal.cache.ReturnedFileConflicts;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.engine.children.ExternalChildren;
import dev.flow.internal.engine.files.CleanerAndPublisher;
import dev.flow.internal.engine.files.SharedFileContext;
import dev.flow.internal.label.GraphLabels;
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
 * @param classLoader the workflow's class loader, which may provide table formats that Flow lacks
 */
public record DispatcherContext(
    Plan plan,
    Path runDir,
    TaskCache.Sources cacheSources,
    RandomGenerator random,
    ClassLoader classLoader,
    ExternalChildren externalChildren,
    ValueLimits limits,
    ReturnedFileConflicts returnedFiles,
    GraphLabels labels,
    SharedFileContext files,
    ListAndTableSplitter splitter) {
  public DispatcherContext(
      Plan plan,
      Path runDir,
      TaskCache.Sources cacheSources,
      RandomGenerator random,
      ClassLoader classLoader,
      ExternalChildren externalChildren,
      CleanerAndPublisher fileServices) {
    this(
        plan,
        runDir,
        cacheSources,
        random,
        classLoader,
        externalChildren,
        ValueLimits.of(plan.settings()),
        new ReturnedFileConflicts(cacheSources.stamper(), plan.workingDir()),
        new GraphLabels(plan.graph()),
        SharedFileContext.of(fileServices),
        new ListAndTableSplitter(
            classLoader, ValueLimits.of(plan.settings()), cacheSources.stamper()));
  }

  public RunStateStore store() {
    return cacheSources.store();
  }

  public Instant now() {
    return cacheSources.clock().instant();
  }
}
