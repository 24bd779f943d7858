package dev.flow.internal.files;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Stamps the files in values with fingerprints of their content, and checks those stamps later. */
public interface FileStamper {
  /** Returns the value with each path stamped according to its current content. */
  Value stamp(Value value);

  /** The first file in a value that no longer matches its stamp. */
  Optional<Change> firstChange(Value value);

  /** Checks that the files of an earlier result exist and match their stamps. */
  Verification verifyResult(Value result);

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

  /** The outcome of checking a result's files. */
  sealed interface Verification {}

  record Changed(Change change) implements Verification {}

  /**
   * The result's files are unchanged.
   *
   * @param result the result, with any details added that stamps from Flow's first release lack
   */
  record Intact(Value result) implements Verification {}
}
