package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.dispatch.Site;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Filed;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Manifest;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunReader;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.RunRemoval;
import dev.flow.internal.store.StoreException;
import dev.flow.spi.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Rebuilds and prunes a manifest. */
final class Upkeep {
  private static final int RESULTS_PER_TRANSACTION = 5000;

  private final Settings settings;
  private final Path manifestFile;
  private final Site site;

  Upkeep(Settings settings, Site site) {
    this.settings = settings;
    this.manifestFile = site.manifest(settings);
    this.site = site;
  }

  int reindex(Path runDir) {
    List<RunFolder> folders = RunFolder.in(runDir);
    if (folders.isEmpty()) {
      throw new FlowException(
          "%s holds no runs. Give the folder that was the --run-dir.".formatted(runDir));
    }
    if (Manifest.isDamaged(manifestFile)) {
      setAside();
    }
    try (Manifest manifest = site.openManifest(settings)) {
      return (int) folders.stream().filter(folder -> index(folder, manifest)).count();
    }
  }

  Cleanup gc(Duration age, boolean dryRun) {
    Instant cutoff = Instant.now().minus(age);
    try (Manifest manifest = Manifest.openIfPresent(manifestFile)) {
      Map<String, String> spared = new LinkedHashMap<>();
      List<RunFolder> old = new ArrayList<>();
      List<RunFolder> kept = new ArrayList<>();
      for (RunEntry run : manifest.runs()) {
        Optional<String> objection =
            run.updated().isAfter(cutoff) ? Optional.empty() : objection(run.folder(), cutoff);
        objection.ifPresent(why -> spared.put(run.folder().id().text(), why));
        (run.updated().isAfter(cutoff) || objection.isPresent() ? kept : old).add(run.folder());
      }
      long bytes = old.stream().mapToLong(RunRemoval::size).sum();
      if (!dryRun && !old.isEmpty()) {
        // Results that a kept run took from an old one become its own, and so stay.
        kept.stream().filter(RunFolder::exists).forEach(folder -> index(folder, manifest));
        old.removeIf(folder -> !remove(folder, manifest));
        manifest.compact();
      }
      return new Cleanup(old.stream().map(folder -> folder.id().text()).toList(), bytes, spared);
    }
  }

  private static Optional<String> objection(RunFolder folder, Instant cutoff) {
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
      if (run.state() == RunState.RUNNING && !Disk.list(folder.batches()).isEmpty()) {
        return Optional.of("it may have jobs on a cluster; cancel it first");
      }
      return run.updated().isAfter(cutoff)
          ? Optional.of("it has been retried since")
          : Optional.empty();
    } catch (StoreException e) {
      return e.isDamaged() ? Optional.empty() : Optional.ofNullable(e.getMessage());
    }
  }

  /** Under the lease, so that a retry cannot start on half a run. */
  private static boolean remove(RunFolder folder, Manifest manifest) {
    if (folder.exists()) {
      Optional<Lease> lease = Lease.acquire(folder);
      if (lease.isEmpty()) {
        return false;
      }
      Disk.delete(folder.database());
      lease.get().close();
    }
    RunRemoval.remove(folder);
    manifest.write(() -> manifest.remove(folder.id()));
    return true;
  }

  /** Lists a run and files its results. Returns false, with a warning, if it cannot be read. */
  private boolean index(RunFolder folder, Manifest manifest) {
    RunRecord run;
    try {
      run = RunReader.read(folder);
    } catch (StoreException e) {
      site.warnings().accept(e.getMessage() + " That run is left out.");
      return false;
    }
    manifest.write(() -> manifest.save(RunEntry.of(folder, run)));
    List<Filed> writes = new ArrayList<>();
    try (RunReader reader = RunReader.open(folder)) {
      for (Task task : run.plan().graph().tasks()) {
        reader.forEachCall(
            task.name(),
            call -> {
              if (task.caching().shared() && call.outcome() instanceof Ending.Succeeded success) {
                writes.add(new Filed(call.index(), success));
              }
              if (writes.size() >= RESULTS_PER_TRANSACTION) {
                flush(folder, writes, manifest);
              }
            });
      }
    }
    flush(folder, writes, manifest);
    return true;
  }

  private static void flush(RunFolder folder, List<Filed> results, Manifest manifest) {
    manifest.write(() -> manifest.results().restore(folder.id(), results));
    results.clear();
  }

  private void setAside() {
    Path aside = Path.of(manifestFile + ".damaged-" + Instant.now().getEpochSecond());
    try {
      Files.move(manifestFile, aside);
    } catch (IOException e) {
      throw Disk.cannot("move the damaged manifest to", aside, e);
    }
    Disk.delete(Path.of(manifestFile + "-journal"));
    site.warnings()
        .accept(
            "the manifest was damaged, and is now %s. Reindex your other run directories too."
                .formatted(aside));
  }
}
