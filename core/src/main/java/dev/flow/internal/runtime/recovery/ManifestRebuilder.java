package dev.flow.internal.runtime.recovery;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.spi.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Rebuilds a manifest from a run directory. */
public final class ManifestRebuilder {
  private static final int RESULTS_PER_TRANSACTION = 5000;

  private final Settings settings;
  private final Path manifestFile;
  private final HostEnvironment host;

  public ManifestRebuilder(Settings settings, HostEnvironment host) {
    this.settings = settings;
    this.manifestFile = host.manifestPath(settings);
    this.host = host;
  }

  public int reindex(Path runDir) {
    List<RunFolder> folders = RunFolder.in(runDir);
    if (folders.isEmpty()) {
      throw new FlowException(
          "%s holds no runs. Give the folder that was the --run-dir.".formatted(runDir));
    }
    if (Manifest.isDamaged(manifestFile)) {
      moveDamagedManifest();
    }
    try (Manifest manifest = host.lockWait(settings).retrying(() -> host.openManifest(settings))) {
      manifest.setLockTimeout(settings.get(SettingKeys.LOCK_TIMEOUT));
      return (int) folders.stream().filter(folder -> index(folder, manifest)).count();
    }
  }

  /**
   * Adds a run and its results to the manifest. Returns false, with a warning, if the run cannot be
   * read.
   */
  private boolean index(RunFolder folder, Manifest manifest) {
    RunRecord run;
    try {
      run = RunReader.read(folder);
    } catch (StoreException e) {
      host.warnings().accept(e.getMessage() + " That run is left out.");
      return false;
    }
    manifest.write(() -> manifest.save(RunListEntry.of(folder, run)));
    try (RunReader reader = RunReader.open(folder)) {
      ResultFileImporter importer = new ResultFileImporter(manifest, host, false);
      if (run.plan().runDir().equals(folder.runDir())) {
        importer.importRun(folder, run.plan(), reader, run.state() != RunState.RUNNING, true);
      } else {
        importer.importMovedRun(folder, run, reader);
      }
      importer.importReusedResults(folder, reader);
    }
    return true;
  }

  /**
   * Visits the results of a run's successful calls, for the tasks whose results are shared, a few
   * thousand at a time.
   */
  public static void forEachSharedResultChunk(
      RunReader reader, Consumer<List<IndexedResult>> visitor) {
    List<IndexedResult> results = new ArrayList<>();
    for (Task task : reader.run().plan().graph().tasks()) {
      if (task.caching().shared()) {
        reader.forEachSuccess(
            task.name(),
            result -> {
              results.add(result);
              if (results.size() >= RESULTS_PER_TRANSACTION) {
                visitor.accept(results);
                results.clear();
              }
            });
      }
    }
    visitor.accept(results);
  }

  private void moveDamagedManifest() {
    Path backup = Path.of(manifestFile + ".damaged-" + Instant.now().getEpochSecond());
    try {
      Files.move(manifestFile, backup);
    } catch (IOException e) {
      throw FileOperations.cannot("move the damaged manifest to", backup, e);
    }
    FileOperations.delete(Path.of(manifestFile + "-journal"));
    host.warnings()
        .accept(
            "the manifest was damaged, and is now %s. Reindex your other run directories too."
                .formatted(backup));
  }
}
