package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Looks at a database's files from outside SQLite. It never opens the database itself, because
 * closing a file releases all the locks that the process has on it.
 */
public final class DatabaseFiles {
  // A journal's header has a random number here, which is new for each transaction.
  private static final int NONCE_START = 12;
  private static final int NONCE_END = 16;

  private final Path database;
  private final Path journal;
  private final boolean mayMissNewFiles;

  /**
   * A file's size and time. Its {@code equals} is explicit, since a generated one starts slowly.
   */
  record Attributes(long size, long modifiedNanos) {
    static final Attributes MISSING = new Attributes(-1, 0);

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Attributes that
          && size == that.size
          && modifiedNanos == that.modifiedNanos;
    }

    @Override
    public int hashCode() {
      return Long.hashCode(size ^ modifiedNanos);
    }
  }

  public DatabaseFiles(Path file) {
    // SQLite follows links too, before it names the journal.
    this.database = FileOperations.realPath(file);
    this.journal = journalOf(database);
    this.mayMissNewFiles =
        MountedFileSystem.of(database).filter(MountedFileSystem::isNfsWithLocalLocks).isPresent();
  }

  static Path journalOf(Path database) {
    return Path.of(database + "-journal");
  }

  Path database() {
    return database;
  }

  Path journal() {
    return journal;
  }

  /** Whether this process may write the database, and create its journal. */
  public static boolean isWritable(Path database) {
    return Files.isWritable(database) && Files.isWritable(database.resolveSibling("."));
  }

  /**
   * Makes a journal visible that another host has just created. An NFS client remembers that a file
   * is missing, until it next opens the folder.
   */
  void refresh() {
    if (mayMissNewFiles) {
      try {
        FileChannel.open(database.resolveSibling(".")).close();
      } catch (IOException e) {
        // SQLite reports a folder that is gone.
      }
    }
  }

  static Attributes attributesOf(Path file) {
    try {
      BasicFileAttributes attributes = Files.readAttributes(file, BasicFileAttributes.class);
      return new Attributes(
          attributes.size(), attributes.lastModifiedTime().to(TimeUnit.NANOSECONDS));
    } catch (IOException e) {
      return Attributes.MISSING;
    }
  }

  /** Identifies the transaction that has half written the database; empty if none has. */
  public Optional<String> unfinishedTransaction() {
    try (InputStream in = Files.newInputStream(journal)) {
      byte[] header = in.readNBytes(NONCE_END);
      // The header starts with zeros until the writer is about to change the database.
      return header.length == NONCE_END && header[0] != 0
          ? Optional.of(HexFormat.of().formatHex(header, NONCE_START, NONCE_END))
          : Optional.empty();
    } catch (IOException noJournal) {
      return Optional.empty();
    }
  }
}
