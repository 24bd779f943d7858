package dev.flow.internal.store.db;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/**
 * Finds a file system that has no locks, where SQLite would wait for one in vain or corrupt its
 * database.
 */
public final class FileLockCheck {
  private FileLockCheck() {}

  /**
   * Why a database cannot be kept in this folder, if it is for want of locks. The setting is the
   * one that would move it.
   */
  public static Optional<String> lackIn(Path folder, String setting) {
    // Never the database itself: closing a file gives up all the locks that a process has on it.
    Path probe = FileOperations.draftOf(folder.resolve("lock"));
    try (FileChannel file =
        FileChannel.open(
            probe,
            StandardOpenOption.CREATE_NEW,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE)) {
      return lackOf(file)
          .map(
              reason ->
                  "the file system of %s has no working locks (%s). Choose a folder on another with %s, or ask for this one to be mounted with locks."
                      .formatted(folder, reason, setting));
    } catch (IOException unwritable) {
      return Optional.empty();
    }
  }

  private static Optional<String> lackOf(FileChannel file) {
    try {
      file.lock().release();
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(FileOperations.reason(e));
    }
  }
}
