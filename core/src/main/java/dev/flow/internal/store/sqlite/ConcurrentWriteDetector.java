package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.StoreException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a database was written during a read, without the writer's help or its locks.
 *
 * <p>A commit marks its journal, writes pages and the database's commit counter, and deletes the
 * journal. SQLite starts each transaction by looking for a marked journal and then at the counter.
 * So one transaction before a read and one after it show every commit that overlapped the read. The
 * file's time shows pages that were written and rolled back. Those two transactions use a
 * connection of their own, so that the reader can keep its lock meanwhile.
 */
final class ConcurrentWriteDetector implements AutoCloseable {
  // Lets a series of reads share their checks: the one after a read is the one before the next.
  private static final Duration MAX_CHECK_AGE = Duration.ofMillis(20);
  private static final long UNREADABLE = -1;

  private final DatabaseFiles files;
  private final DirectConnection probe;
  private boolean hasContents;
  private @Nullable Check lastCheck;

  /** The state of a database at a time. */
  record Check(long commits, DatabaseFiles.Attributes attributes, long atNanos) {}

  ConcurrentWriteDetector(Path file, DatabaseFiles files) {
    this.files = files;
    this.probe = DirectConnection.open(file, DirectConnection.Access.READ_ONLY, Duration.ZERO);
  }

  /**
   * Whether the database is an empty file. SQLite must not read that, since even a read-only
   * connection then tries to delete the journal.
   */
  boolean isEmpty() {
    hasContents = hasContents || DatabaseFiles.attributesOf(files.database()).size() != 0;
    return !hasContents;
  }

  /**
   * Returns the state to compare with after a read.
   *
   * @throws StoreException if the database is locked or half written
   */
  Check beforeRead() {
    Check check = lastCheck;
    if (check == null || System.nanoTime() - check.atNanos() > MAX_CHECK_AGE.toNanos()) {
      check = check(commits());
    }
    files.refresh();
    return check;
  }

  /** Must be called before the read's transaction ends, or a waiting writer would get in first. */
  boolean hasChangedSince(Check before) {
    lastCheck = null;
    files.refresh();
    Check after;
    try {
      after = check(commits());
    } catch (StoreException e) {
      if (e.isHalfWritten()) {
        return true;
      }
      // A writer in this process is waiting for the read to end, so only the file can tell.
      return !before.attributes().equals(DatabaseFiles.attributesOf(files.database()));
    }
    if (after.commits() != before.commits() || !after.attributes().equals(before.attributes())) {
      return true;
    }
    lastCheck = after;
    return false;
  }

  /** Returns a number that changes with each commit. */
  long commitsNow() {
    if (isEmpty()) {
      return 0;
    }
    lastCheck = null;
    return commits();
  }

  private Check check(long commits) {
    return new Check(commits, DatabaseFiles.attributesOf(files.database()), System.nanoTime());
  }

  private long commits() {
    try {
      return probe.dataVersion();
    } catch (StoreException e) {
      if (e.isBusy() || e.isHalfWritten()) {
        throw e;
      }
      // A commit that has just begun can look like damage. Real damage stays, and the read finds
      // it.
      return UNREADABLE;
    }
  }

  @Override
  public void close() {
    probe.close();
  }
}
