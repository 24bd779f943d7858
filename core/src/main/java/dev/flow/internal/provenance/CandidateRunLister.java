package dev.flow.internal.provenance;

import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.DebugLog;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Lists the runs that may know something about a result. */
public final class CandidateRunLister {
  private CandidateRunLister() {}

  /**
   * The runs in a run directory, which may have moved, and then those of the manifest. Each kind is
   * newest first.
   */
  public static List<RunListEntry> of(Path runDir, Path manifestFile) {
    Map<RunFolder, RunListEntry> runs = new LinkedHashMap<>();
    in(runDir).forEach(run -> runs.put(run.folder(), run));
    try (Manifest manifest = Manifest.openIfPresent(manifestFile)) {
      manifest.runs().stream()
          .filter(run -> run.folder().exists())
          .forEach(run -> runs.putIfAbsent(run.folder(), run));
    } catch (StoreException unavailable) {
      DebugLog.log("looking only in %s: %s", runDir, unavailable);
    }
    return List.copyOf(runs.values());
  }

  private static List<RunListEntry> in(Path runDir) {
    List<RunListEntry> runs = new ArrayList<>();
    for (RunFolder run : RunFolder.in(runDir)) {
      try {
        runs.add(RunReader.readEntry(run));
      } catch (StoreException unreadable) {
        DebugLog.log("leaving run %s out: %s", run.id(), unreadable);
      }
    }
    runs.sort(Comparator.comparing(RunListEntry::created).reversed());
    return runs;
  }
}
