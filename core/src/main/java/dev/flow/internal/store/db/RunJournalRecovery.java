package dev.flow.internal.store.db;

import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.WriteLock;
import dev.flow.internal.store.sqlite.BusyRetryPacer;
import dev.flow.internal.store.sqlite.DatabaseFiles;
import dev.flow.internal.store.sqlite.DirectConnection;
import dev.flow.internal.store.sqlite.ReadOnlyConnection.Recovery;
import java.time.Duration;
import java.util.Optional;

/**
 * Lets a reader roll back the journal of a dispatcher that is certainly dead. The reader takes the
 * {@link WriteLock} and then checks the lease. A new dispatcher takes the lease and then waits for
 * the lock. So the journal that a reader rolls back is never the new dispatcher's.
 */
final class RunJournalRecovery {
  private RunJournalRecovery() {}

  static Recovery byReader(RunFolder folder) {
    try {
      return DatabaseFiles.isWritable(folder.database())
              && Lease.isCertainlyFree(folder)
              && tryRollBack(folder)
          ? Recovery.ROLLED_BACK
          : Recovery.WAIT_THEN_READ_COPY;
    } catch (StoreException busyOrFull) {
      // The copy needs neither locks nor room beside the database.
      return Recovery.WAIT_THEN_READ_COPY;
    }
  }

  private static boolean tryRollBack(RunFolder folder) {
    Optional<WriteLock> lock = WriteLock.tryAcquire(folder.database());
    try {
      if (lock.isEmpty() || !Lease.isCertainlyFree(folder)) {
        return false;
      }
      try (DirectConnection sql =
          DirectConnection.open(
              folder.database(), DirectConnection.Access.EXISTING, Duration.ZERO)) {
        // Any read rolls the journal back.
        long unused = sql.dataVersion();
        return true;
      }
    } finally {
      lock.ifPresent(WriteLock::close);
    }
  }

  /** Waits until no reader is rolling back. The caller must hold the lease. */
  static void awaitReaders(RunFolder folder) {
    BusyRetryPacer backoff =
        new BusyRetryPacer(folder.database().toString(), RunTables.LOCK_TIMEOUT);
    backoff.until(() -> WriteLock.tryAcquire(folder.database())).close();
  }
}
