package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.StallDetector;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.folder.WriteLock;
import dev.flow.internal.store.sqlite.ReadOnlyConnection.Recovery;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Uses a database that processes on several hosts write. It writes only while it holds the {@link
 * WriteLock}, and at all other times reads through a {@link ReadOnlyConnection}.
 *
 * <p>An older Flow knows only SQLite's locks, so those are taken as well. A journal without a
 * {@link WriteLock} may belong to such a Flow on another host, and is left alone until it has
 * stopped changing.
 */
public final class MultiWriterConnection implements SqlConnection {
  // Shared, so that many short waits add up.
  private static final StallDetector UNLOCKED_JOURNALS =
      new StallDetector(Duration.ofSeconds(10), System::nanoTime);

  private final Path file;
  private final DatabaseFiles files;
  private final DirectConnection writer;
  private final ReadOnlyConnection reader;
  private final List<String> pendingConfiguration = new ArrayList<>();
  private Duration timeout;
  private boolean isWriting;
  private long lastReaderVersion;
  private long foreignChanges;

  private MultiWriterConnection(Path file, DirectConnection writer, Duration timeout) {
    this.file = file;
    this.files = new DatabaseFiles(file);
    this.writer = writer;
    this.reader = new ReadOnlyConnection(file, timeout, this::recoverForReader);
    this.timeout = timeout;
  }

  public static MultiWriterConnection open(
      Path file, DirectConnection.Access access, Duration timeout) {
    DirectConnection writer = DirectConnection.open(file, access, timeout);
    return writer.closingOnFailure(() -> new MultiWriterConnection(file, writer, timeout));
  }

  @Override
  public String name() {
    return writer.name();
  }

  @Override
  public <T> Optional<T> first(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
    return forQueries().first(sql, mapping, arguments);
  }

  @Override
  public <T> List<T> list(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
    return forQueries().list(sql, mapping, arguments);
  }

  @Override
  public <T> T inReadTransaction(Supplier<T> work) {
    return forQueries().inReadTransaction(work);
  }

  private SqlConnection forQueries() {
    return isWriting ? writer : reader;
  }

  @Override
  public SqlConnection temporaryCopy() {
    return reader.temporaryCopy();
  }

  @Override
  public void configure(String statements) {
    reader.configure(statements);
    // Even a pragma may read the database, which the writer may do only under the lock.
    pendingConfiguration.add(statements);
  }

  @Override
  public void setLockTimeout(Duration timeout) {
    this.timeout = timeout;
    reader.setLockTimeout(timeout);
    writer.setLockTimeout(timeout);
  }

  @Override
  public int update(String sql, @Nullable Object... arguments) {
    return isWriting
        ? writer.update(sql, arguments)
        : underLock(lock -> writer.update(sql, arguments));
  }

  @Override
  public void script(String statements) {
    if (isWriting) {
      writer.script(statements);
    } else {
      underLock(
          lock -> {
            writer.script(statements);
            return 0;
          });
    }
  }

  @Override
  public void transaction(Runnable work) {
    underLock(
        lock -> {
          writer.transaction(
              () -> {
                countForeignChanges();
                work.run();
                if (!lock.renew()) {
                  throw StoreException.busy(name());
                }
              });
          skipOwnChange();
          return 0;
        });
  }

  @Override
  public long dataVersion() {
    if (!isWriting) {
      countForeignChanges();
    }
    return foreignChanges;
  }

  private void countForeignChanges() {
    long version = reader.dataVersion();
    if (version != lastReaderVersion) {
      lastReaderVersion = version;
      foreignChanges++;
    }
  }

  /** The reader is a connection of its own, and would take this one's commit for another's. */
  private void skipOwnChange() {
    try {
      lastReaderVersion = reader.dataVersion();
    } catch (StoreException e) {
      // The commit has succeeded all the same.
    }
  }

  private int underLock(ToIntFunction<WriteLock> work) {
    try (WriteLock lock = new BusyRetryPacer(name(), timeout).until(this::tryLock)) {
      isWriting = true;
      pendingConfiguration.forEach(writer::configure);
      pendingConfiguration.clear();
      return work.applyAsInt(lock);
    } finally {
      isWriting = false;
    }
  }

  /** Acquires the lock, and rolls back what a dead writer left. Empty if a writer may be alive. */
  private Optional<WriteLock> tryLock() {
    Optional<WriteLock> lock = WriteLock.tryAcquire(file);
    boolean isUsable = false;
    try {
      isUsable = lock.isPresent() && tryClearJournal(lock.get());
      return isUsable ? lock : Optional.empty();
    } finally {
      if (!isUsable) {
        lock.ifPresent(WriteLock::close);
      }
    }
  }

  private boolean tryClearJournal(WriteLock lock) {
    files.refresh();
    if (!Files.exists(files.journal())) {
      return true;
    }
    List<DatabaseFiles.Attributes> state =
        List.of(
            DatabaseFiles.attributesOf(files.journal()),
            DatabaseFiles.attributesOf(files.database()));
    if (lock.wasTakenOver() || UNLOCKED_JOURNALS.hasStalled(files.journal(), state)) {
      writer.rollBackJournal();
      return true;
    }
    return false;
  }

  private Recovery recoverForReader() {
    Optional<WriteLock> lock = tryLock();
    lock.ifPresent(WriteLock::close);
    return lock.isPresent() ? Recovery.ROLLED_BACK : Recovery.WAIT;
  }

  @Override
  public void close() {
    try (writer) {
      reader.close();
    }
  }
}
