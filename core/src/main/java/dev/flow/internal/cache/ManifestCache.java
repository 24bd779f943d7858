package dev.flow.internal.cache;

import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.store.db.ResultTable;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One run's access to the manifest, with buffered writes. The run waits for a locked manifest. If
 * the manifest stays locked past the timeout, or is read-only or damaged, the run gets one warning
 * and continues without it, trying again periodically. The threads that read files share it with
 * the dispatcher.
 */
public final class ManifestCache implements SharedResultStore, FileDigestCache, AutoCloseable {
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(30);
  // Optional reads and writes do not try a locked manifest more often than this.
  private static final Duration PAUSE_WHILE_LOCKED = Duration.ofSeconds(1);
  // Beyond this size, entries that cannot be flushed are dropped. The result files still have the
  // results.
  private static final long MAX_BUFFERED_BYTES = 64 << 20;
  private static final int BYTES_PER_ENTRY = 128;
  private static final long FLUSH_THRESHOLD_BYTES = 16 << 20;
  private static final Duration FLUSH_INTERVAL = Duration.ofSeconds(1);

  private final Supplier<Manifest> opener;
  private final RunFolder run;
  private final ManifestLockWait lockWait;
  private final Consumer<String> warnings;
  private final List<IndexedResult> bufferedResults = new ArrayList<>();
  private final List<Consumer<Manifest>> bufferedWrites = new ArrayList<>();
  private final Access reading = new Access();
  private final Access writing = new Access();
  private @Nullable Manifest manifest;
  private @Nullable RunListEntry bufferedRunEntry;
  private long bufferedBytes;
  private long lastFlush = System.nanoTime();
  private boolean hasDropped;
  private boolean isClosed;
  private boolean warned;
  private boolean warnedOfDamage;

  public ManifestCache(
      Supplier<Manifest> opener,
      RunFolder run,
      ManifestLockWait lockWait,
      Consumer<String> warnings) {
    this.opener = opener;
    this.run = run;
    this.lockWait = lockWait;
    this.warnings = warnings;
  }

  @Override
  public synchronized FetchedResults find(ResultQuery query) {
    // A cancelled job may still be fetching.
    return isClosed
        ? FetchedResults.EMPTY
        : reading
            .runOrThrowIfBusy(
                openManifest ->
                    Optional.of(openManifest.results().find(query, run.id(), new ResultClient())))
            .orElse(FetchedResults.EMPTY);
  }

  @Override
  public List<AttemptOutcome.Succeeded> findReplaced(Digest key, int index) {
    return readBesideDispatcher(open -> Optional.of(open.replacedResults().find(key, index)))
        .orElse(List.of());
  }

  /** Looks up a record of software, waiting for a locked manifest. */
  public Optional<Value> findSoftware(Digest id) {
    return readBesideDispatcher(open -> open.software().find(id));
  }

  /** Waits for a locked manifest without holding this object's lock, which the dispatcher needs. */
  private <T> Optional<T> readBesideDispatcher(Function<Manifest, Optional<T>> query) {
    while (!Thread.currentThread().isInterrupted()) {
      try {
        synchronized (this) {
          return isClosed ? Optional.empty() : reading.runOrThrowIfBusy(query);
        }
      } catch (ManifestBusyException e) {
        LockSupport.parkNanos(ManifestLockWait.RETRY_INTERVAL.toNanos());
      }
    }
    return Optional.empty();
  }

  @Override
  public synchronized void publish(int index, AttemptOutcome.Succeeded success) {
    bufferedResults.add(new IndexedResult(index, success));
    bufferedBytes += BYTES_PER_ENTRY + success.value().size();
  }

  @Override
  public synchronized Optional<String> findDigest(Path file, String hint) {
    // A cancelled job may still be reading.
    return isClosed
        ? Optional.empty()
        : reading.runIfAvailable(openManifest -> openManifest.digest(file, hint));
  }

  @Override
  public void saveDigest(Path file, String hint, String digest) {
    bufferWrite(openManifest -> openManifest.saveDigest(file, hint, digest));
  }

  /** Buffers a small write for the transaction of the next flush. */
  public synchronized void bufferWrite(Consumer<Manifest> write) {
    bufferedWrites.add(write);
    bufferedBytes += BYTES_PER_ENTRY;
  }

  /** The earlier run to compare this run with, to explain cache misses. */
  public synchronized Optional<RunFolder> previousRun(String workflow) {
    return reading.runIfAvailable(openManifest -> openManifest.previousRun(workflow, run));
  }

  /** Buffers an update of this run's entry in the list of runs. */
  public synchronized void updateRunEntry(RunListEntry entry) {
    bufferedRunEntry = entry;
  }

  public synchronized boolean isFlushed() {
    return bufferedResults.isEmpty() && bufferedWrites.isEmpty() && bufferedRunEntry == null;
  }

  /** Whether buffered results were dropped unwritten, because the buffer was full. */
  public synchronized boolean hasDroppedResults() {
    return hasDropped;
  }

  /**
   * Flushes only if the buffer is large or the last flush is old, since a transaction costs about
   * the same however much it holds.
   */
  public synchronized void flushIfDue() {
    if (bufferedBytes > FLUSH_THRESHOLD_BYTES
        || System.nanoTime() - lastFlush > FLUSH_INTERVAL.toNanos()) {
      flush();
    }
  }

  /** Flushes without waiting. If the manifest is locked, the writes are left for a later flush. */
  public synchronized void flush() {
    if (!isFlushed()) {
      lastFlush = System.nanoTime();
      if (writing.runIfAvailable(this::writeAll).isEmpty() && bufferedBytes > MAX_BUFFERED_BYTES) {
        hasDropped = true;
        clearBuffer();
      }
    }
  }

  /** Flushes, waiting for a locked manifest until {@code stopWaiting} returns true. */
  public synchronized void flush(BooleanSupplier stopWaiting) {
    if (!isFlushed()) {
      writing.runWaitingForLock(this::writeAll, stopWaiting);
    }
  }

  /**
   * Runs a write that is safe to repeat, waiting for a locked manifest until {@code stopWaiting}
   * returns true.
   */
  public synchronized void write(Consumer<Manifest> work, BooleanSupplier stopWaiting) {
    writing.runWaitingForLock(
        openManifest -> {
          work.accept(openManifest);
          return Optional.empty();
        },
        stopWaiting);
  }

  /**
   * Runs a query, waiting as {@link #write} does. Returns empty if the manifest was unavailable.
   */
  public synchronized <T> Optional<T> read(
      Function<Manifest, T> work, BooleanSupplier stopWaiting) {
    return reading.runWaitingForLock(work.andThen(Optional::of), stopWaiting);
  }

  private Optional<Boolean> writeAll(Manifest openManifest) {
    openManifest.write(
        () -> {
          bufferedWrites.forEach(write -> write.accept(openManifest));
          openManifest.save(run, bufferedResults);
          Optional.ofNullable(bufferedRunEntry).ifPresent(openManifest::save);
        });
    clearBuffer();
    return Optional.of(true);
  }

  private void clearBuffer() {
    bufferedResults.clear();
    bufferedWrites.clear();
    bufferedRunEntry = null;
    bufferedBytes = 0;
  }

  @Override
  public synchronized void close() {
    isClosed = true;
    if (manifest != null) {
      manifest.close();
    }
  }

  /** Takes the lock only in these rare cases, so results can be read while more are fetched. */
  private final class ResultClient implements ResultTable.Client {
    @Override
    public <T> Optional<T> query(Supplier<Optional<T>> query) {
      synchronized (ManifestCache.this) {
        return reading.runOrThrowIfBusy(openManifest -> query.get());
      }
    }

    @Override
    public void onDamage() {
      synchronized (ManifestCache.this) {
        if (!warnedOfDamage) {
          warnedOfDamage = true;
          warnings.accept(
              "a result in the manifest is damaged, so its call is executed again. If that recurs, have the disk checked.");
        }
      }
    }

    @Override
    public void onMissingChecksum(IndexedResult result) {
      publish(result.index(), result.success());
    }
  }

  /**
   * Tracks the failures of one kind of access. Reads and writes are tracked separately, since a
   * read-only manifest still serves its results.
   */
  private final class Access {
    private Instant resumeAt = Instant.MIN;
    private Instant lockedUntil = Instant.MIN;
    private boolean hasWaited;

    /**
     * Runs work that is optional or can be done later. Returns empty if the manifest is locked or
     * unavailable.
     */
    <T> Optional<T> runIfAvailable(Function<Manifest, Optional<T>> work) {
      try {
        return isInFuture(lockedUntil) ? Optional.empty() : runUnlessPaused(work);
      } catch (StoreException e) {
        if (e.isBusy()) {
          lockedUntil = Instant.now().plus(PAUSE_WHILE_LOCKED);
        } else {
          giveUp(e);
        }
        return Optional.empty();
      }
    }

    /**
     * Runs work that must not be skipped merely because of a lock. Skips the work and returns empty
     * only once the run has given up on the manifest.
     *
     * @throws ManifestBusyException if the manifest is locked and the timeout has not passed
     */
    <T> Optional<T> runOrThrowIfBusy(Function<Manifest, Optional<T>> work) {
      try {
        Optional<T> answer = runUnlessPaused(work);
        if (hasWaited && !isInFuture(resumeAt)) {
          hasWaited = false;
          lockWait.reset();
        }
        return answer;
      } catch (StoreException e) {
        hasWaited = e.isBusy();
        if (e.isBusy() && lockWait.shouldKeepWaiting()) {
          throw new ManifestBusyException();
        }
        giveUp(e);
        return Optional.empty();
      }
    }

    <T> Optional<T> runWaitingForLock(
        Function<Manifest, Optional<T>> work, BooleanSupplier stopWaiting) {
      resumeAt = Instant.MIN;
      while (true) {
        try {
          return runOrThrowIfBusy(work);
        } catch (ManifestBusyException e) {
          if (stopWaiting.getAsBoolean()) {
            return Optional.empty();
          }
          LockSupport.parkNanos(ManifestLockWait.RETRY_INTERVAL.toNanos());
        }
      }
    }

    private <T> Optional<T> runUnlessPaused(Function<Manifest, Optional<T>> work) {
      if (isInFuture(resumeAt)) {
        return Optional.empty();
      } else if (manifest == null) {
        manifest = opener.get();
      }
      return work.apply(manifest);
    }

    private static boolean isInFuture(Instant time) {
      return time.isAfter(Instant.MIN) && Instant.now().isBefore(time);
    }

    private void giveUp(StoreException e) {
      resumeAt = Instant.now().plus(PAUSE_AFTER_FAILURE);
      if (!warned) {
        warned = true;
        warnings.accept(
            "%s The run goes on without the manifest. To list it and share its results afterwards: flow runs --reindex %s"
                .formatted(e.getMessage(), run.runDir()));
      }
    }
  }
}
