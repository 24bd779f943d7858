package dev.flow.internal.runtime.recovery;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.files.ProjectMove;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.RunId;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunImportProgressTable;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.spi.Task;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Imports a run's result files into the manifest: the results, and the run's {@link RunDirWrites}.
 * This works whether or not a dispatcher lived to receive the reports.
 *
 * <p>For example, the workers of run {@code k3f9} finish {@code align[0]} and {@code align[1]}, but
 * its dispatcher is killed after saving only {@code align[0]} to the manifest. The next run in the
 * same run directory sees that the result files of {@code k3f9} hold 900 bytes, while the manifest
 * has 0 recorded as imported. It imports {@code align[1]}, records 900, and can then reuse both
 * results.
 *
 * <p>The run's database and result files are only read, so the run may still be in progress.
 * Importing twice changes nothing.
 */
public final class ResultFileImporter {
  private static final int RESULTS_PER_TRANSACTION = 5000;

  private final Manifest manifest;
  private final HostEnvironment host;
  private final boolean isDryRun;
  private final List<IndexedResult> unwritten = new ArrayList<>();

  public ResultFileImporter(Manifest manifest, HostEnvironment host, boolean isDryRun) {
    this.manifest = manifest;
    this.host = host;
    this.isDryRun = isDryRun;
  }

  /** Returns the runs in a run directory whose result files may hold more than the manifest has. */
  public static List<RunFolder> findRunsToImport(Path runDir, Manifest manifest) {
    Map<RunId, RunImportProgressTable.ImportProgress> progressByRun =
        manifest.importProgress().progressIn(runDir);
    return RunFolder.in(runDir).stream()
        // Another user's run may be unreadable.
        .filter(run -> Files.isReadable(run.results()))
        .filter(
            run -> {
              RunImportProgressTable.ImportProgress progress =
                  progressByRun.getOrDefault(
                      run.id(), new RunImportProgressTable.ImportProgress(0, false));
              return !progress.hasEnded() && progress.bytes() != resultFileBytes(run);
            })
        .toList();
  }

  /**
   * Imports a run if it belongs to this manifest. A run that has ended and is not listed does not
   * belong: the manifest was deleted to empty the cache.
   */
  public void importIfInManifest(RunFolder folder, Path manifestFile) {
    try (RunReader reader = RunReader.open(folder)) {
      RunRecord run = reader.run();
      boolean hasEnded = run.state() != RunState.RUNNING;
      if (!run.plan().runDir().equals(folder.runDir())) {
        importMovedRun(folder, run, reader);
      } else if (host.manifestPath(run.plan().settings()).equals(manifestFile)
          && (!hasEnded || manifest.containsRun(folder.id()))) {
        importRun(folder, run.plan(), reader, hasEnded, true);
      } else {
        saveProgress(
            folder,
            new RunImportProgressTable.ImportProgress(resultFileBytes(folder), hasEnded),
            Optional.empty());
      }
    } catch (FlowException e) {
      // An unreadable run must not stop another run, so only manifest errors are rethrown.
      if (e instanceof StoreException failure && failure.isAboutDatabase(manifestFile)) {
        throw e;
      }
    }
  }

  /**
   * Imports a run that was moved or copied here, perhaps from a machine with another manifest. Its
   * results keep the keys and paths of the former place, where {@code FormerKeys} looks for them.
   */
  void importMovedRun(RunFolder folder, RunRecord run, RunReader reader) {
    long bytes = resultFileBytes(folder);
    importResults(folder, run.plan(), reader, true, report -> {});
    if (!manifest.containsRun(folder.id())) {
      importReusedResults(folder, reader);
    }
    if (manifest.folders().stream()
        .noneMatch(listed -> listed.id().equals(folder.id()) && listed.exists())) {
      manifest.write(() -> manifest.save(RunListEntry.of(folder, run)));
    }
    ProjectMove move =
        new ProjectMove(
            List.of(new ProjectMove.Folder(run.plan().runDir(), folder.runDir())), run.updated());
    saveProgress(
        folder,
        new RunImportProgressTable.ImportProgress(bytes, run.state() != RunState.RUNNING),
        RunDirWrites.readFrom(folder).map(writes -> writes.withFileNames(move::forward)));
  }

  /** Imports the results that a run took from other runs, since those may be gone. */
  void importReusedResults(RunFolder folder, RunReader reader) {
    ManifestRebuilder.forEachSharedResultChunk(
        reader,
        results -> {
          results.stream().filter(result -> !result.success().executed()).forEach(unwritten::add);
          flush(folder);
        });
  }

  /**
   * Imports a run's writes and, optionally, its results.
   *
   * @param withResults false if the run's dispatcher has already saved all results to the manifest
   */
  void importRun(
      RunFolder folder, Plan plan, RunReader reader, boolean hasEnded, boolean withResults) {
    long bytes = resultFileBytes(folder);
    RunDirWriteRecorder recorder =
        new RunDirWriteRecorder(folder, plan, host.stampRules(plan, folder), reader);
    importResults(folder, plan, reader, withResults, recorder::accept);
    RunDirWrites writes = recorder.finish(hasEnded, host.warnings());
    if (!isDryRun) {
      writes.saveIn(folder);
    }
    saveProgress(
        folder,
        new RunImportProgressTable.ImportProgress(bytes, hasEnded),
        Optional.of(writes).filter(any -> !writes.isEmpty()));
  }

  private void importResults(
      RunFolder folder,
      Plan plan,
      RunReader reader,
      boolean withResults,
      Consumer<Report> reports) {
    Set<String> sharedTasks =
        plan.graph().tasks().stream()
            .filter(task -> withResults && task.caching().shared())
            .map(Task::name)
            .collect(Collectors.toSet());
    // The database takes precedence over the result files, because the dispatcher may have found
    // that a result must not be shared.
    Set<Digest> inDatabase = new HashSet<>();
    for (String task : sharedTasks) {
      reader.forEachSuccess(
          task,
          result -> {
            inDatabase.add(result.success().executionId());
            add(folder, result.index(), result.success());
          });
    }
    ResultFileRecovery.read(
        folder,
        (report, isLocal) -> {
          reports.accept(report);
          if (report instanceof Report.Ended ended
              && ended.outcome() instanceof AttemptOutcome.Succeeded success
              && sharedTasks.contains(ended.id().task())
              && !inDatabase.contains(success.executionId())) {
            add(folder, ended.id().index(), success);
          }
        });
    flush(folder);
  }

  /**
   * Buffers a result for the manifest. A reused result is skipped, because it is imported with the
   * run that executed it.
   */
  private void add(RunFolder folder, int index, AttemptOutcome.Succeeded success) {
    if (success.executed()) {
      unwritten.add(new IndexedResult(index, success));
    }
    if (unwritten.size() == RESULTS_PER_TRANSACTION) {
      flush(folder);
    }
  }

  private void flush(RunFolder folder) {
    if (!unwritten.isEmpty()) {
      manifest.write(() -> manifest.save(folder, unwritten));
      unwritten.clear();
    }
  }

  private void saveProgress(
      RunFolder folder,
      RunImportProgressTable.ImportProgress progress,
      Optional<RunDirWrites> writes) {
    manifest.write(() -> manifest.importProgress().save(folder, progress, writes));
  }

  static long resultFileBytes(RunFolder folder) {
    return FileOperations.list(folder.results()).stream()
        .mapToLong(file -> file.toFile().length())
        .sum();
  }
}
