package dev.flow.run;

import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What {@link Flow#gc} removed, or would remove. */
public final class Cleanup {
  private final List<RunFolder> runs;
  private final long bytes;
  private final Map<String, String> spared;

  Cleanup(List<RunFolder> runs, long bytes, Map<String, String> spared) {
    this.runs = List.copyOf(runs);
    this.bytes = bytes;
    this.spared = spared;
  }

  /** The ids of the runs. */
  public List<String> runs() {
    return runs.stream().map(run -> run.id().text()).toList();
  }

  /**
   * The run directories of those runs, sorted, each with the number of those runs that it holds.
   */
  public Map<Path, Integer> runDirs() {
    Map<Path, Integer> counts = new TreeMap<>();
    runs.forEach(run -> counts.merge(run.runDir(), 1, Integer::sum));
    return counts;
  }

  /** The total size of the runs' databases, logs and result files, in bytes. */
  public long bytes() {
    return bytes;
  }

  /** The ids of old runs that were not removed, each with the reason. */
  public Map<String, String> spared() {
    return spared;
  }
}
