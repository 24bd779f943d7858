package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.StallDetector;
import dev.flow.internal.store.StoreException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads a database without writing to it, and without trusting that its writer's locks reach this
 * host. A read is repeated if the database changed while it ran. Where locks work, they keep the
 * writer out meanwhile.
 *
 * <p>Example: a writer on another host is halfway through a commit. SQLite sees a journal and no
 * lock, and would roll the journal back, but cannot on a read-only connection. The read is tried
 * again a millisecond later. If the same journal is still there after a second, its writer is slow,
 * stopped or dead, and a {@link RecoveredDatabaseCopy} is read instead.
 */
public final class ReadOnlyConnection implements SqlConnection {
  // Shared, because a command opens the same database many times.
  private static final StallDetector TRANSACTIONS =
      new StallDetector(Duration.ofSeconds(1), System::nanoTime);

  private final Path file;
  private final DatabaseFiles files;
  private final Supplier<Recovery> recovery;
  private final ConcurrentWriteDetector changes;
  private final List<String> configuration = new ArrayList<>();
  private Duration timeout;
  private @Nullable DirectConnection connection;
  private int configured;
  private @Nullable RecoveredDatabaseCopy copy;
  private boolean isReading;

  /** How a reader goes on when it finds the database half written. */
  public enum Recovery {
    /** The writer was dead, and its journal has been rolled back. */
    ROLLED_BACK,
    WAIT,
    WAIT_THEN_READ_COPY
  }

  /**
   * Opens an existing database.
   *
   * @param recovery is called whenever the database is found half written
   */
  public ReadOnlyConnection(Path file, Duration timeout, Supplier<Recovery> recovery) {
    this.file = file;
    this.files = new DatabaseFiles(file);
    this.timeout = timeout;
    this.recovery = recovery;
    this.changes = new ConcurrentWriteDetector(file, files);
  }

  @Override
  public String name() {
    return file.toString();
  }

  @Override
  public <T> Optional<T> first(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
    return read(open -> open.first(sql, mapping, arguments));
  }

  @Override
  public <T> List<T> list(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
    return read(open -> open.list(sql, mapping, arguments));
  }

  @Override
  public <T> T inReadTransaction(Supplier<T> work) {
    return read(open -> work.get());
  }

  @Override
  public long dataVersion() {
    return retrying(changes::commitsNow);
  }

  @Override
  public SqlConnection temporaryCopy() {
    DirectConnection target = DirectConnection.temporary(name());
    return target.closingOnFailure(
        () ->
            read(
                open -> {
                  // Takes the read lock, which the copying alone would release too early.
                  long unused = open.dataVersion();
                  return open.copyTo(target);
                }));
  }

  @Override
  public void configure(String statements) {
    configuration.add(statements);
  }

  @Override
  public void setLockTimeout(Duration timeout) {
    this.timeout = timeout;
  }

  @Override
  public int update(String sql, @Nullable Object... arguments) {
    throw StoreException.readOnly(name());
  }

  @Override
  public void script(String statements) {
    throw StoreException.readOnly(name());
  }

  @Override
  public void transaction(Runnable work) {
    throw StoreException.readOnly(name());
  }

  private <T> T read(Function<DirectConnection, T> query) {
    return isReading ? query.apply(connection()) : retrying(() -> tryRead(query));
  }

  private <T> T retrying(Supplier<T> work) {
    BusyRetryPacer backoff = new BusyRetryPacer(name(), timeout);
    while (true) {
      try {
        return work.get();
      } catch (StoreException e) {
        if (!e.isBusy() && !e.isHalfWritten()) {
          throw e;
        }
        // The connection may have cached torn pages.
        disconnect();
        if (!(e.isHalfWritten() && tryRecover())) {
          backoff.pause();
        }
      }
    }
  }

  private <T> T tryRead(Function<DirectConnection, T> query) {
    if (copy != null) {
      if (copy.isCurrent(files)) {
        return run(query);
      }
      disconnect();
    }
    if (changes.isEmpty()) {
      connection = DirectConnection.inMemory();
      try {
        return run(query);
      } finally {
        disconnect();
      }
    }
    ConcurrentWriteDetector.Check before = changes.beforeRead();
    return connection()
        .inReadTransaction(
            () -> {
              T result;
              try {
                result = run(query);
              } catch (RuntimeException e) {
                // Torn pages can cause any error, in SQLite or in the code that parses a row.
                throw changes.hasChangedSince(before) ? StoreException.busy(name()) : e;
              }
              if (changes.hasChangedSince(before)) {
                throw StoreException.busy(name());
              }
              return result;
            });
  }

  private <T> T run(Function<DirectConnection, T> query) {
    DirectConnection open = connection();
    for (; configured < configuration.size(); configured++) {
      open.configure(configuration.get(configured));
    }
    isReading = true;
    try {
      return query.apply(open);
    } finally {
      isReading = false;
    }
  }

  private boolean tryRecover() {
    return switch (recovery.get()) {
      case ROLLED_BACK -> true;
      case WAIT -> false;
      case WAIT_THEN_READ_COPY -> {
        copy =
            files
                .unfinishedTransaction()
                .filter(transaction -> TRANSACTIONS.hasStalled(file, transaction))
                .flatMap(transaction -> RecoveredDatabaseCopy.of(files, transaction))
                .orElse(null);
        yield copy != null;
      }
    };
  }

  private DirectConnection connection() {
    if (connection == null) {
      connection =
          copy == null
              ? DirectConnection.open(file, DirectConnection.Access.READ_ONLY, Duration.ZERO)
              : copy.open();
    }
    return connection;
  }

  private void disconnect() {
    configured = 0;
    if (connection != null) {
      connection.close();
      connection = null;
    }
    if (copy != null) {
      copy.delete();
      copy = null;
    }
  }

  @Override
  public void close() {
    try (changes) {
      disconnect();
    }
  }
}
