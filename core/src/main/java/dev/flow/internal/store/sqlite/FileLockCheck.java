package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/**
 * Detects a file system without working locks, on which SQLite would wait for a lock in vain or
 * corrupt its database.
 */
public final class FileLockCheck {
  private FileLockCheck() {}

  /**
   * Returns an error message if this folder's file system has no working locks.
   *
   * @param setting the setting that the message suggests for choosing another folder
   */
  public static Optional<String> findProblem(Path folder, String setting) {
    // Lock a probe file, never the database: closing a file releases all the locks that the process
    // has on it.
    Path probe = FileOperations.tempSiblingOf(folder.resolve("lock"));
    try (FileChannel file =
        FileChannel.open(
            probe,
            StandardOpenOption.CREATE_NEW,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE)) {
      return MountedFileSystem.of(folder)
          .flatMap(MountedFileSystem::noLockOption)
          .map(option -> "it is mounted with " + option)
          .or(() -> lockFailureOf(file))
          .map(
              reason ->
                  "the file system of %s has no working locks (%s). Choose a folder on another with %s, or ask for this one to be mounted with locks."
                      .formatted(folder, reason, setting));
    } catch (IOException unwritable) {
      return Optional.empty();
    }
  }

  private static Optional<String> lockFailureOf(FileChannel file) {
    try {
      file.lock().release();
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(FileOperations.reason(e));
    }
  }
}
