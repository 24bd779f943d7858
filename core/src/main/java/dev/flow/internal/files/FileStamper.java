package dev.flow.internal.files;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;

/** Stamps the files in values with fingerprints of their content, and checks those stamps later. */
public interface FileStamper {
  /**
   * Returns the value with each path stamped according to its current content.
   *
   * @param progress is told the size of each block that is read
   */
  Value stamp(Value value, LongConsumer progress);

  /** The first file in a value that no longer matches its stamp. */
  Optional<Change> firstChange(Value value);

  /**
   * The first of these files that may have changed since the given time. Used for a result that was
   * stored without the stamp details of its arguments' files.
   */
  Optional<String> firstPossiblyChangedSince(List<FileRef> files, Instant time);

  /** A file that is missing, or whose content has changed. */
  record Change(String file, boolean missing) {
    /** The reason for executing again the call that returned the file. */
    public String reason() {
      return (missing ? "output missing: " : "output changed: ") + file;
    }
  }
}
