package dev.flow.internal.runtime.recovery;

import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.OverwrittenResults;
import dev.flow.internal.model.DispatcherStartReason;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.db.RunImportProgressTable;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.store.folder.RunFolder;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/**
 * Keeps the manifest up to date with the runs in a run directory, on behalf of the dispatcher of
 * one of them.
 */
public final class RunDirManifestSync {
  private final RunFolder folder;
  private final Plan plan;
  private final HostEnvironment host;
  private final ManifestCache manifest;

  /**
   * What a dispatcher knows about its run's result files, which may save reading them again.
   *
   * @param hasPublishedAll whether the dispatcher has published every result in them to the
   *     manifest
   * @param mayHaveWritten whether any call may have written outside its work folders
   */
  public record ImportHints(boolean hasPublishedAll, boolean mayHaveWritten) {
    public static final ImportHints NONE = new ImportHints(false, true);
  }

  public RunDirManifestSync(
      RunFolder folder, Plan plan, HostEnvironment host, ManifestCache manifest) {
    this.folder = folder;
    this.plan = plan;
    this.host = host;
    this.manifest = manifest;
  }

  /**
   * Imports the result files that dead dispatchers left, including this run's own, and works out
   * which results have been overwritten. Call before the first cache lookup.
   */
  public OverwrittenResults open(DispatcherStartReason start, BooleanSupplier stopWaiting) {
    if (start.kind() == DispatcherStartReason.Kind.RETRY) {
      manifest.write(
          open -> {
            open.write(() -> open.importProgress().markNotEnded(folder));
          },
          stopWaiting);
    }
    return importPendingRuns(stopWaiting);
  }

  private OverwrittenResults importPendingRuns(BooleanSupplier stopWaiting) {
    List<RunFolder> runsToImport =
        manifest
            .read(open -> ResultFileImporter.findRunsToImport(folder.runDir(), open), stopWaiting)
            .orElse(List.of());
    for (RunFolder run : runsToImport) {
      manifest.write(
          open -> {
            new ResultFileImporter(open, host, false)
                .importIfInManifest(run, host.manifestPath(plan.settings()));
          },
          stopWaiting);
    }
    return manifest
        .read(open -> open.importProgress().writesIn(folder.runDir()), stopWaiting)
        .map(OverwrittenResults::new)
        // The manifest is unavailable, so use the copies in the runs' folders. Cache hits are still
        // possible: the manifest may recover, and a retry has results of its own.
        .orElseGet(
            () ->
                new OverwrittenResults(
                    RunFolder.in(folder.runDir()).stream()
                        .flatMap(run -> RunDirWrites.readFrom(run).stream())
                        .toList()));
  }

  /** Records the files that the run's calls have written so far, before later tasks change them. */
  public void recordWrites(RunDatabase database) {
    RunDirWriteRecorder recorder =
        new RunDirWriteRecorder(folder, plan, host.stampRules(plan, folder), database.reader());
    ResultFileRecovery.read(folder, (report, isLocal) -> recorder.accept(report));
    recorder.finish(false, database::warn).saveIn(folder);
  }

  /**
   * Saves the run's remaining results and writes to the manifest when the dispatcher exits. Warns
   * if another run's writes conflict with this run's.
   */
  public void close(
      RunDatabase database, boolean hasEnded, ImportHints hints, BooleanSupplier stopWaiting) {
    if (hints.hasPublishedAll() && !hints.mayHaveWritten() && !manifest.hasDroppedResults()) {
      RunImportProgressTable.ImportProgress progress =
          new RunImportProgressTable.ImportProgress(
              ResultFileImporter.resultFileBytes(folder), hasEnded);
      manifest.bufferWrite(open -> open.importProgress().save(folder, progress, Optional.empty()));
      manifest.flush(stopWaiting);
      return;
    }
    manifest.flush(stopWaiting);
    boolean lacksResults =
        !hints.hasPublishedAll() || manifest.hasDroppedResults() || !manifest.isFlushed();
    manifest.write(
        open ->
            new ResultFileImporter(open, host, false)
                .importRun(folder, plan, database.reader(), hasEnded, lacksResults),
        stopWaiting);
    if (hints.mayHaveWritten()) {
      importPendingRuns(stopWaiting).warningFor(folder.id()).ifPresent(database::warn);
    }
  }
}
