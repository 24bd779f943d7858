package dev.flow.internal.files;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** What a dispatcher asks about the files in values. */
public interface FileStamper {
  /** The value, with each path stamped by what it holds now. */
  Value stamp(Value value);

  /** The first file in a value that is not as its stamp says. */
  Optional<Change> firstChange(Value value);

  /** Checks the files of an earlier result, which also have to exist. */
  Verification verifyResult(Value result);

  /**
   * For a result that was stored without the details of its arguments' files: the first of those
   * that may hold something else than it did at that time.
   */
  Optional<String> firstInDoubtSince(List<FileRef> files, Instant time);

  /** A file that is gone, or that holds something else. */
  record Change(String file, boolean missing) {
    /** Why a call that made it is executed again. */
    public String reason() {
      return (missing ? "output missing: " : "output changed: ") + file;
    }
  }

  /** What a result's files have come to. */
  sealed interface Verification {}

  record Changed(Change change) implements Verification {}

  /**
   * They are as they were.
   *
   * @param result with the details that its stamps lacked, if the first release made them
   */
  record Intact(Value result) implements Verification {}
}
