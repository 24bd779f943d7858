package dev.flow.internal.store.folder;

import dev.flow.internal.process.ProcessId;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.StallDetector;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The exclusive right to write a database, among all hosts. It needs only atomic renames, and no
 * file locks. The lock is a folder beside the database with one empty file, whose name identifies
 * the holder.
 *
 * <p>Example: A renames a folder with the file {@code A_0} to {@code manifest.db-lock}. That fails
 * for B, because a folder that is not empty cannot be replaced. Every second A renames its file, to
 * {@code A_1} and so on. A's host dies. B and C see the name stay for 30 seconds, and each tries to
 * rename the file to a name of its own. Only one can succeed, and neither could if A had renamed
 * the file once more. If A ever continues, it finds its file gone.
 *
 * <p>A holder that has ended on the same host is replaced with no wait.
 */
public final class WriteLock implements AutoCloseable {
  private static final ProcessId SELF = ProcessId.current();
  private static final String HOST = Digest.of(Value.ofText(SELF.scope())).toString();
  // The host, pid and start time of the holder; the id of this hold; the number of heartbeats.
  private static final Pattern LOCAL_HOLDER =
      Pattern.compile(HOST + "_(\\d{1,18})_(.*)_\\p{XDigit}+_\\d+");
  private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(1);
  private static final Duration HEARTBEAT_TIMEOUT = Duration.ofSeconds(30);
  // Shared, so that many short waits add up.
  private static final StallDetector HOLDERS =
      new StallDetector(HEARTBEAT_TIMEOUT, System::nanoTime);

  private final Path database;
  private final Path folder;
  private final String id = Long.toHexString(ThreadLocalRandom.current().nextLong());
  private final Thread heartbeatThread = new Thread(this::beatUntilClosed, "flow-write-lock");
  private long beats;
  private boolean wasTakenOver;
  private boolean closed;

  private WriteLock(Path database) {
    this.database = database;
    this.folder = folderOf(database);
  }

  public static Path folderOf(Path database) {
    return Path.of(FileOperations.realPath(database) + "-lock");
  }

  /** Deletes what killed processes left of the lock of a database that no longer exists. */
  static void deleteLeftovers(Path database) {
    Path folder = folderOf(database);
    FileOperations.list(folder.resolveSibling("")).stream()
        .filter(entry -> entry.toString().startsWith(folder.toString()))
        .forEach(FileOperations::deleteTree);
  }

  /** Acquires the lock without waiting. Returns empty if its holder may be alive. */
  public static Optional<WriteLock> tryAcquire(Path database) {
    return tryAcquire(database, HOLDERS);
  }

  static Optional<WriteLock> tryAcquire(Path database, StallDetector holders) {
    WriteLock lock = new WriteLock(database);
    try {
      if (!lock.acquire(holders)) {
        return Optional.empty();
      }
    } catch (IOException e) {
      throw new StoreException(database, e);
    }
    lock.heartbeatThread.setDaemon(true);
    lock.heartbeatThread.start();
    return Optional.of(lock);
  }

  private boolean acquire(StallDetector holders) throws IOException {
    // A folder that is missing or empty is free.
    String[] names = folder.toFile().list();
    if (names == null || names.length == 0) {
      return create();
    }
    String holder = names[0];
    wasTakenOver =
        (hasEnded(holder) || holders.hasStalled(folder, holder))
            && rename(folder.resolve(holder), ownFile());
    return wasTakenOver;
  }

  private static boolean hasEnded(String holder) {
    Matcher name = LOCAL_HOLDER.matcher(holder);
    return name.matches()
        && !new ProcessId(SELF.scope(), Long.parseLong(name.group(1)), name.group(2)).isAlive();
  }

  private boolean create() throws IOException {
    Path prepared = Files.createDirectory(Path.of(folder + "-" + id));
    try {
      FilePermissions.copyFromParent(prepared);
      Files.createFile(prepared.resolve(ownFile().getFileName()));
      try {
        Files.move(prepared, folder, StandardCopyOption.ATOMIC_MOVE);
        return true;
      } catch (IOException anotherWasFirst) {
        // NFS can report a failure for a rename that has happened.
        return Files.exists(ownFile());
      }
    } finally {
      FileOperations.deleteTreeQuietly(prepared);
    }
  }

  /** Whether the previous holder never released the lock, and so may have left work half done. */
  public boolean wasTakenOver() {
    return wasTakenOver;
  }

  /**
   * Shows other processes that the holder is alive. Returns false if one of them has already judged
   * it dead and taken over.
   */
  public synchronized boolean renew() {
    try {
      if (closed || !rename(ownFile(), fileAt(beats + 1))) {
        return false;
      }
    } catch (IOException e) {
      throw new StoreException(database, e);
    }
    beats++;
    return true;
  }

  private void beatUntilClosed() {
    while (true) {
      LockSupport.parkNanos(HEARTBEAT_INTERVAL.toNanos());
      try {
        if (!renew()) {
          return;
        }
      } catch (StoreException e) {
        // The holder hits the same error and reports it. The next heartbeat tries again.
      }
    }
  }

  private static boolean rename(Path file, Path renamed) throws IOException {
    try {
      Files.move(file, renamed, StandardCopyOption.ATOMIC_MOVE);
      return true;
    } catch (NoSuchFileException e) {
      // As above, the rename may have happened.
      return Files.exists(renamed);
    }
  }

  private Path ownFile() {
    return fileAt(beats);
  }

  private Path fileAt(long beat) {
    return folder.resolve(HOST + "_" + SELF.pid() + "_" + SELF.start() + "_" + id + "_" + beat);
  }

  @Override
  public synchronized void close() {
    closed = true;
    LockSupport.unpark(heartbeatThread);
    try {
      Files.delete(ownFile());
      Files.delete(folder);
    } catch (IOException e) {
      // Another process has the lock already, or else takes it when the heartbeat has stopped.
    }
  }
}
