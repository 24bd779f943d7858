package dev.flow.run;

import java.util.List;
import java.util.Map;

/** What {@link Flow#gc} removed, or would remove. */
public final class Cleanup {
  private final List<String> runs;
  private final long bytes;
  private final Map<String, String> spared;

  Cleanup(List<String> runs, long bytes, Map<String, String> spared) {
    this.runs = runs;
    this.bytes = bytes;
    this.spared = spared;
  }

  /** The ids of the runs. */
  public List<String> runs() {
    return runs;
  }

  /** The size of their databases, logs and result files. */
  public long bytes() {
    return bytes;
  }

  /** Old runs that were left, each with the reason. */
  public Map<String, String> spared() {
    return spared;
  }
}
