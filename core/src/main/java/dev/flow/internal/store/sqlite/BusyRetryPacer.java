package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.StoreException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** Paces the tries at a busy database. As in SQLite, only the pauses count towards the timeout. */
public final class BusyRetryPacer {
  private static final Duration FIRST_PAUSE = Duration.ofMillis(1);
  private static final Duration LONGEST_PAUSE = Duration.ofMillis(25);

  private final String database;
  private final Duration timeout;
  private long pausedNanos;

  public BusyRetryPacer(String database, Duration timeout) {
    this.database = database;
    this.timeout = timeout;
  }

  /** Repeats an attempt until it returns something. */
  public <T> T until(Supplier<Optional<T>> attempt) {
    Optional<T> result = attempt.get();
    while (result.isEmpty()) {
      pause();
      result = attempt.get();
    }
    return result.get();
  }

  /**
   * Pauses before the next try.
   *
   * @throws StoreException if the timeout has passed
   */
  void pause() {
    if (Duration.ofNanos(pausedNanos).compareTo(timeout) >= 0) {
      throw StoreException.busy(database);
    }
    long nanos = Math.min(FIRST_PAUSE.toNanos() + pausedNanos / 2, LONGEST_PAUSE.toNanos());
    // A thread that is cancelling a run has been interrupted, and still needs the database.
    boolean wasInterrupted = Thread.interrupted();
    LockSupport.parkNanos(nanos);
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
    pausedNanos += nanos;
  }
}
