package dev.flow.run;

import dev.flow.RunState;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.provenance.ExecutionArchive;
import dev.flow.internal.provenance.ExecutionFinder;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.recovery.ManifestRebuilder;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.RunRemoval;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Removes old runs and their cache entries. */
final class RunCleaner {
  private final Settings settings;
  private final Path manifestFile;
  private final HostEnvironment host;

  RunCleaner(Settings settings, HostEnvironment host) {
    this.settings = settings;
    this.manifestFile = host.manifestPath(settings);
    this.host = host;
  }

  /**
   * Removes the runs that have not changed for {@code age}.
   *
   * @param within if present, only runs whose run directory is inside this folder, or that were
   *     submitted from inside it, are removed
   * @param approval receives what would be removed, and returns whether to remove it
   */
  Cleanup gc(Duration age, Optional<Path> within, Predicate<Cleanup> approval) {
    Instant cutoff = Instant.now().minus(age);
    ManifestLockWait lockWait = host.lockWait(settings);
    try (Manifest manifest = lockWait.retrying(() -> Manifest.openIfPresent(manifestFile))) {
      RunRemovalSelection selection =
          new RunRemovalSelection(
              lockWait.retrying(manifest::runs),
              run ->
                  !run.updated().isAfter(cutoff)
                      && within
                          .map(folder -> RunCatalog.belongsTo(run.folder(), folder))
                          .orElse(true));
      selection.spareNeededRuns(run -> reasonToKeep(run, cutoff));
      Map<RunFolder, Long> sizes =
          selection.toRemove().stream().collect(Collectors.toMap(run -> run, RunRemoval::size));
      if (!sizes.isEmpty() && approval.test(cleanupOf(selection, sizes))) {
        // Approval may have taken a while, so check each run again.
        selection.spareNeededRuns(run -> reasonToKeep(run, cutoff));
        removeSelected(selection, manifest);
      }
      return cleanupOf(selection, sizes);
    }
  }

  private void removeSelected(RunRemovalSelection selection, Manifest manifest) {
    manifest.setLockTimeout(settings.get(SettingKeys.LOCK_TIMEOUT));
    selection.kept().stream()
        .filter(RunFolder::exists)
        .forEach(run -> transferReusedResults(run, manifest, selection.finder()));
    for (RunFolder run : selection.toRemove()) {
      if (!remove(run, manifest)) {
        selection.spare(run, "it is running");
      }
    }
    manifest.compact();
  }

  private static Cleanup cleanupOf(RunRemovalSelection selection, Map<RunFolder, Long> sizes) {
    List<RunFolder> runs = selection.toRemove();
    long bytes = runs.stream().mapToLong(run -> sizes.getOrDefault(run, 0L)).sum();
    return new Cleanup(runs, bytes, selection.reasonsByRun());
  }

  /**
   * Transfers the results that a remaining run has reused to that run, with their logs and
   * commands, so that they survive the removal of the run that produced them.
   */
  private void transferReusedResults(
      RunFolder folder, Manifest manifest, ExecutionFinder inRemoved) {
    try (RunReader reader = RunReader.open(folder)) {
      ManifestRebuilder.forEachSharedResultChunk(
          reader,
          results -> manifest.write(() -> manifest.results().transferTo(folder.id(), results)));
      if (Files.isWritable(folder.root())) {
        ExecutionArchive.keepFor(folder, reader, inRemoved);
      }
    } catch (StoreException e) {
      if (e.isAboutDatabase(manifestFile)) {
        throw e;
      }
      host.warnings().accept(e.getMessage() + " That run is left out.");
    }
  }

  private static Optional<String> reasonToKeep(RunFolder folder, Instant cutoff) {
    if (!folder.exists()) {
      return Optional.empty();
    } else if (Lease.isHeld(folder)) {
      return Optional.of("it is running");
    } else if (!Files.isWritable(folder.root())) {
      return Optional.of("its folder is not yours to change");
    }
    try {
      RunRecord run = RunReader.read(folder);
      if (run.state() == RunState.RUNNING
          && run.tasks().stream().anyMatch(task -> task.counts().suspended() > 0)) {
        return Optional.of("it has calls that wait; cancel it first");
      }
      if (run.state() == RunState.RUNNING && !FileOperations.list(folder.workQueues()).isEmpty()) {
        return Optional.of("it may have jobs on a cluster; cancel it first");
      }
      return run.updated().isAfter(cutoff)
          ? Optional.of("it has been retried since")
          : Optional.empty();
    } catch (StoreException e) {
      return e.isDamaged() ? Optional.empty() : Optional.ofNullable(e.getMessage());
    }
  }

  /**
   * Removes a run, unless another process holds its lease. The database is deleted under the lease,
   * so that a retry cannot start on a half-deleted run.
   */
  private static boolean remove(RunFolder folder, Manifest manifest) {
    if (folder.exists()) {
      Optional<Lease> lease = Lease.acquire(folder);
      if (lease.isEmpty()) {
        return false;
      }
      FileOperations.delete(folder.database());
      lease.get().close();
    }
    RunRemoval.remove(folder);
    manifest.write(() -> manifest.remove(folder.id()));
    return true;
  }
}
