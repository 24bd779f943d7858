package dev.flow.internal.cache;

import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.store.folder.RunFolder;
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
 * and continues without it, trying again periodically.
 */
public final class ManifestCache implements SharedResults, FileDigestCache, AutoCloseable {
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(30);
  // Optional reads and writes do not try a locked manifest more often than this.
  private static final Duration PAUSE_WHILE_LOCKED = Duration.ofSeconds(1);
  // Beyond this size, entries that cannot be flushed are dropped. The result files still have the
  // results.
  private static final long MOST_BYTES_HELD = 64 << 20;
  private static final int BYTES_PER_ENTRY = 128;
  private static final long USUAL_BYTES_HELD = 16 << 20;
  private static final Duration LONGEST_HOLD = Duration.ofSeconds(1);

  private final Supplier<Manifest> opener;
  private final RunFolder run;
  private final ManifestLockWait lockWait;
  private final Consumer<String> warnings;
  private final List<IndexedResult> results = new ArrayList<>();
  private final List<Consumer<Manifest>> unwritten = new ArrayList<>();
  private final Access reading = new Access();
  private final Access writing = new Access();
  private @Nullable Manifest manifest;
  private @Nullable RunListEntry unwrittenEntry;
  private long bytesHeld;
  private long lastFlush = System.nanoTime();
  private boolean hasDropped;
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
  public FetchedResults find(ResultQuery query) {
    FetchedResults fetched =
        reading
            .require(
                open ->
                    Optional.of(
                        open.results().find(query, run.id(), this::warnOfDamage, this::hold)))
            .orElse(FetchedResults.NOTHING);
    // A large value is read from the manifest only when it is asked for.
    return (key, index) -> reading.require(open -> fetched.at(key, index));
  }

  @Override
  public void publish(int index, AttemptOutcome.Succeeded success) {
    hold(new IndexedResult(index, success));
  }

  private void hold(IndexedResult result) {
    results.add(result);
    bytesHeld += BYTES_PER_ENTRY + result.success().value().size();
  }

  @Override
  public Optional<String> recall(Path file, String hint) {
    return reading.attempt(open -> open.digest(file, hint));
  }

  @Override
  public void remember(Path file, String hint, String content) {
    addToFlush(open -> open.saveDigest(file, hint, content));
  }

  /** Buffers a small write for the transaction of the next flush. */
  public void addToFlush(Consumer<Manifest> write) {
    unwritten.add(write);
    bytesHeld += BYTES_PER_ENTRY;
  }

  /** The earlier run to compare this run with, to explain cache misses. */
  public Optional<RunFolder> previous(String workflow) {
    return reading.attempt(open -> open.previous(workflow, run));
  }

  /** Buffers an update of this run's entry in the list of runs. */
  public void list(RunListEntry entry) {
    unwrittenEntry = entry;
  }

  public boolean isFlushed() {
    return results.isEmpty() && unwritten.isEmpty() && unwrittenEntry == null;
  }

  /** Whether buffered results were dropped unwritten, because the buffer was full. */
  public boolean hasDroppedResults() {
    return hasDropped;
  }

  /**
   * Flushes only if the buffer is large or the last flush is old, since a transaction costs about
   * the same however much it holds.
   */
  public void flushSoon() {
    if (bytesHeld > USUAL_BYTES_HELD || System.nanoTime() - lastFlush > LONGEST_HOLD.toNanos()) {
      flush();
    }
  }

  /** Flushes without waiting. If the manifest is locked, the writes are left for a later flush. */
  public void flush() {
    if (!isFlushed()) {
      lastFlush = System.nanoTime();
      if (writing.attempt(this::writeAll).isEmpty() && bytesHeld > MOST_BYTES_HELD) {
        hasDropped = true;
        forgetUnwritten();
      }
    }
  }

  /** Flushes, waiting for a locked manifest until {@code stopWaiting} returns true. */
  public void flush(BooleanSupplier stopWaiting) {
    if (!isFlushed()) {
      writing.await(this::writeAll, stopWaiting);
    }
  }

  /**
   * Runs a write that is safe to repeat, waiting for a locked manifest until {@code stopWaiting}
   * returns true.
   */
  public void write(Consumer<Manifest> work, BooleanSupplier stopWaiting) {
    writing.await(
        open -> {
          work.accept(open);
          return Optional.empty();
        },
        stopWaiting);
  }

  /**
   * Runs a query, waiting as {@link #write} does. Returns empty if the manifest was unavailable.
   */
  public <T> Optional<T> read(Function<Manifest, T> work, BooleanSupplier stopWaiting) {
    return reading.await(work.andThen(Optional::of), stopWaiting);
  }

  private Optional<Boolean> writeAll(Manifest open) {
    open.write(
        () -> {
          unwritten.forEach(write -> write.accept(open));
          open.results().save(run.id(), results);
          Optional.ofNullable(unwrittenEntry).ifPresent(open::save);
        });
    forgetUnwritten();
    return Optional.of(true);
  }

  private void forgetUnwritten() {
    results.clear();
    unwritten.clear();
    unwrittenEntry = null;
    bytesHeld = 0;
  }

  @Override
  public void close() {
    if (manifest != null) {
      manifest.close();
    }
  }

  private void warnOfDamage() {
    if (!warnedOfDamage) {
      warnedOfDamage = true;
      warnings.accept(
          "a result in the manifest is damaged, so its call is executed again. If that recurs, have the disk checked.");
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
    <T> Optional<T> attempt(Function<Manifest, Optional<T>> work) {
      try {
        return isAhead(lockedUntil) ? Optional.empty() : use(work);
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
    <T> Optional<T> require(Function<Manifest, Optional<T>> work) {
      try {
        Optional<T> answer = use(work);
        if (hasWaited && !isAhead(resumeAt)) {
          hasWaited = false;
          lockWait.end();
        }
        return answer;
      } catch (StoreException e) {
        hasWaited = e.isBusy();
        if (e.isBusy() && lockWait.goesOn()) {
          throw new ManifestBusyException();
        }
        giveUp(e);
        return Optional.empty();
      }
    }

    <T> Optional<T> await(Function<Manifest, Optional<T>> work, BooleanSupplier stopWaiting) {
      resumeAt = Instant.MIN;
      while (true) {
        try {
          return require(work);
        } catch (ManifestBusyException e) {
          if (stopWaiting.getAsBoolean()) {
            return Optional.empty();
          }
          LockSupport.parkNanos(ManifestLockWait.RETRY_INTERVAL.toNanos());
        }
      }
    }

    private <T> Optional<T> use(Function<Manifest, Optional<T>> work) {
      if (isAhead(resumeAt)) {
        return Optional.empty();
      } else if (manifest == null) {
        manifest = opener.get();
      }
      return work.apply(manifest);
    }

    private static boolean isAhead(Instant time) {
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
