package dev.flow.internal.cache;

import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Filed;
import dev.flow.internal.store.Found;
import dev.flow.internal.store.Manifest;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.Wanted;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One run's use of the manifest. Writes are batched. When the manifest is locked, read-only or
 * damaged, the run is warned once and goes on without it, and tries again now and then.
 */
public final class ManifestCache implements SharedResults, DigestMemory, AutoCloseable {
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(30);
  // Past this, unwritten entries are dropped; a reindex restores them from the run's database.
  private static final long MOST_BYTES_HELD = 64 << 20;
  private static final int BYTES_PER_ENTRY = 128;

  private static final long USUAL_BYTES_HELD = 16 << 20;
  private static final Duration LONGEST_HOLD = Duration.ofSeconds(1);

  private final Supplier<Manifest> opener;
  private final RunFolder run;
  private final Consumer<String> warnings;
  private final List<Filed> executed = new ArrayList<>();
  private final List<Consumer<Manifest>> unwritten = new ArrayList<>();
  private final Access reading = new Access();
  private final Access writing = new Access();
  private @Nullable Manifest manifest;
  private @Nullable RunEntry unwrittenEntry;
  private long bytesHeld;
  private long lastFlush = System.nanoTime();
  private boolean warned;

  public ManifestCache(Supplier<Manifest> opener, RunFolder run, Consumer<String> warnings) {
    this.opener = opener;
    this.run = run;
    this.warnings = warnings;
  }

  @Override
  public Found find(Wanted wanted) {
    Found found =
        reading
            .attempt(open -> Optional.of(open.results().find(wanted, run.id())))
            .orElse(Found.NOTHING);
    // A large value is read only now.
    return (key, index) -> reading.attempt(open -> found.at(key, index));
  }

  @Override
  public void publish(int index, Ending.Succeeded success) {
    executed.add(new Filed(index, success));
    bytesHeld += BYTES_PER_ENTRY + success.value().size();
  }

  /** Publishes a result that may be older than the one that is there, and then gives way to it. */
  public void restore(int index, Ending.Succeeded success) {
    hold(
        success.value().size(),
        open -> open.results().restore(run.id(), List.of(new Filed(index, success))));
  }

  @Override
  public Optional<String> recall(Path file, String hint) {
    return reading.attempt(open -> open.digest(file, hint));
  }

  @Override
  public void remember(Path file, String hint, String content) {
    hold(0, open -> open.saveDigest(file, hint, content));
  }

  /** The run to compare this one with. */
  public Optional<RunFolder> previous(String workflow) {
    return reading.attempt(open -> open.previous(workflow, run));
  }

  /** Updates the run's line in the list of runs. */
  public void list(RunEntry entry) {
    unwrittenEntry = entry;
  }

  public boolean isFlushed() {
    return executed.isEmpty() && unwritten.isEmpty() && unwrittenEntry == null;
  }

  /** Flushes now and then, since a transaction costs about the same however much it holds. */
  public void flushSoon() {
    if (bytesHeld > USUAL_BYTES_HELD || System.nanoTime() - lastFlush > LONGEST_HOLD.toNanos()) {
      flush();
    }
  }

  public void flush() {
    if (isFlushed()) {
      return;
    }
    lastFlush = System.nanoTime();
    if (writing.attempt(this::writeAll).isPresent() || bytesHeld > MOST_BYTES_HELD) {
      executed.clear();
      unwritten.clear();
      unwrittenEntry = null;
      bytesHeld = 0;
    }
  }

  /** Flushes even if the last try failed only a moment ago. */
  public void flushNow() {
    writing.resumeAt = Instant.MIN;
    flush();
  }

  private Optional<Boolean> writeAll(Manifest open) {
    open.write(
        () -> {
          unwritten.forEach(write -> write.accept(open));
          open.results().save(run.id(), executed);
          Optional.ofNullable(unwrittenEntry).ifPresent(open::save);
        });
    return Optional.of(true);
  }

  private void hold(int bytes, Consumer<Manifest> write) {
    unwritten.add(write);
    bytesHeld += BYTES_PER_ENTRY + bytes;
  }

  @Override
  public void close() {
    if (manifest != null) {
      manifest.close();
    }
  }

  /** Reads and writes fail apart, since a read-only manifest still serves its results. */
  private final class Access {
    private Instant resumeAt = Instant.MIN;

    <T> Optional<T> attempt(Function<Manifest, Optional<T>> use) {
      if (resumeAt.isAfter(Instant.MIN) && Instant.now().isBefore(resumeAt)) {
        return Optional.empty();
      }
      try {
        if (manifest == null) {
          manifest = opener.get();
        }
        return use.apply(manifest);
      } catch (StoreException e) {
        resumeAt = Instant.now().plus(PAUSE_AFTER_FAILURE);
        if (!warned) {
          warned = true;
          warnings.accept(
              "%s The run goes on without the manifest. To list it and share its results afterwards: flow runs --reindex %s"
                  .formatted(e.getMessage(), run.runDir()));
        }
        return Optional.empty();
      }
    }
  }
}
