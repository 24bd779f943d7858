package dev.flow.run;

import dev.flow.internal.files.gc.WorkFolderCollector;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * The files in the work folders of some runs. Freeing them keeps the runs' results cached, and a
 * later run makes a file again if one of its calls needs it. This is immutable, and each option
 * returns a new instance.
 */
public final class WorkFiles {
  private final Supplier<List<RunFolder>> runs;
  private final RunCatalog catalog;
  private final Optional<Duration> minAge;
  private final boolean includesFailed;

  WorkFiles(Supplier<List<RunFolder>> runs, RunCatalog catalog) {
    this(runs, catalog, Optional.empty(), false);
  }

  private WorkFiles(
      Supplier<List<RunFolder>> runs,
      RunCatalog catalog,
      Optional<Duration> minAge,
      boolean includesFailed) {
    this.runs = runs;
    this.catalog = catalog;
    this.minAge = minAge;
    this.includesFailed = includesFailed;
  }

  /** Keeps the files of every run that has changed within this time. */
  public WorkFiles olderThan(Duration age) {
    return new WorkFiles(runs, catalog, Optional.of(age), includesFailed);
  }

  /**
   * Also frees what failed and cancelled runs would need for a retry, including their checkpoints.
   */
  public WorkFiles includingFailedRuns() {
    return new WorkFiles(runs, catalog, minAge, true);
  }

  /** Measures the files, and what {@link #free} would delete of them. */
  public DiskUsage usage() {
    WorkFolderCollector collector = collector();
    return new DiskUsage(collector.folders(), collector.spared());
  }

  /**
   * Deletes the files that nothing needs. Returns the usage before that, with what was deleted as
   * freeable.
   */
  public DiskUsage free() {
    WorkFolderCollector collector = collector();
    return new DiskUsage(collector.free(), collector.spared());
  }

  private WorkFolderCollector collector() {
    return new WorkFolderCollector(
        new WorkFolderCollector.Scope(
            runs.get(),
            catalog.folders(),
            minAge.map(Instant.now()::minus).orElse(Instant.MAX),
            includesFailed));
  }
}
