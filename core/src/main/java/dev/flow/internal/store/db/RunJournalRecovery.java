package dev.flow.internal.store.db;

import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.ReadOnlyConnection.Recovery;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.WriteLock;
import java.nio.file.Path;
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
    Path database = folder.database();
    if (!DatabaseFiles.isWritable(database) || !Lease.isCertainlyFree(folder)) {
      return Recovery.WAIT_THEN_READ_COPY;
    }
    try {
      Optional<WriteLock> acquired = WriteLock.tryAcquire(database);
      if (acquired.isPresent()) {
        try (WriteLock unused = acquired.get();
            DirectConnection sql =
                DirectConnection.open(database, DirectConnection.Access.EXISTING, Duration.ZERO)) {
          if (Lease.isCertainlyFree(folder)) {
            // Any read rolls the journal back.
            long unusedVersion = sql.dataVersion();
            return Recovery.ROLLED_BACK;
          }
        }
      }
    } catch (StoreException busyOrFull) {
      // The copy needs neither locks nor room beside the database.
    }
    return Recovery.WAIT_THEN_READ_COPY;
  }

  /** Waits until no reader is rolling back. The caller must hold the lease. */
  static void awaitReaders(RunFolder folder) {
    Backoff backoff = new Backoff(folder.database().toString(), RunTables.LOCK_TIMEOUT);
    backoff.until(() -> WriteLock.tryAcquire(folder.database())).close();
  }
}
