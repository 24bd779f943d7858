package dev.flow.internal.files;

import dev.flow.internal.value.Value;
import java.util.List;

/** The outcome of checking the files of an earlier result. */
public sealed interface FileCheckOutcome {

  /** The call has to be executed again. */
  record Rejected(String reason, boolean isFileMissing) implements FileCheckOutcome {
    public Rejected(FileStamper.Change change) {
      this(change.reason(), change.missing());
    }
  }

  /**
   * Each file is unchanged, or has been freed.
   *
   * @param result the result, with its files named where they are now
   * @param isUpgraded whether its stamps have gained details that Flow's first release left out
   */
  record Usable(Value result, List<String> freedFiles, boolean isUpgraded)
      implements FileCheckOutcome {}
}
