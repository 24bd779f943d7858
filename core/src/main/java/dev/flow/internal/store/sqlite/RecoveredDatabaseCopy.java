package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.StoreException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;

/**
 * A private copy of a half-written database, which SQLite rolls back to the last commit. It serves
 * a reader that may not roll back the original, whose writer could still be alive.
 *
 * @param transaction the unfinished transaction of the original
 */
record RecoveredDatabaseCopy(Path folder, String transaction) {
  /**
   * Returns empty if the transaction ends meanwhile. Its writer may go on writing, since a page is
   * in the journal before it is changed, and the journal is copied last.
   */
  static Optional<RecoveredDatabaseCopy> of(DatabaseFiles original, String transaction) {
    try {
      RecoveredDatabaseCopy copy =
          new RecoveredDatabaseCopy(Files.createTempDirectory("flow-"), transaction);
      boolean isComplete = false;
      try {
        isComplete = copy.fillFrom(original);
        return isComplete ? Optional.of(copy) : Optional.empty();
      } finally {
        if (!isComplete) {
          copy.delete();
        }
      }
    } catch (IOException e) {
      throw new StoreException(
          "cannot use %s: it is half written, and cannot be copied to %s: %s. Try again on a host with room there."
              .formatted(
                  original.database(),
                  System.getProperty("java.io.tmpdir"),
                  FileOperations.reason(e)));
    }
  }

  private boolean fillFrom(DatabaseFiles original) throws IOException {
    try {
      copyContents(original.database(), database());
      copyContents(original.journal(), DatabaseFiles.journalOf(database()));
    } catch (IOException e) {
      if (isCurrent(original)) {
        throw e;
      }
      return false;
    }
    return isCurrent(original);
  }

  // Not the permissions, since the copy has to be writable.
  private static void copyContents(Path file, Path copy) throws IOException {
    try (OutputStream out = Files.newOutputStream(copy)) {
      Files.copy(file, out);
    }
  }

  /** Whether the original still has no later commit than this copy. */
  boolean isCurrent(DatabaseFiles original) {
    return original.unfinishedTransaction().equals(Optional.of(transaction));
  }

  DirectConnection open() {
    return DirectConnection.open(database(), DirectConnection.Access.EXISTING, Duration.ZERO);
  }

  void delete() {
    FileOperations.deleteTreeQuietly(folder);
  }

  private Path database() {
    return folder.resolve("copy.db");
  }
}
