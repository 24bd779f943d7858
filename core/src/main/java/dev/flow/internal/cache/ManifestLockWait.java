package dev.flow.internal.cache;

import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.text.Durations;
import java.nio.file.Path;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Limits the wait for a locked manifest, and warns the user once the wait is long. */
public final class ManifestLockWait {
  public static final Duration RETRY_INTERVAL = Duration.ofMillis(100);
  private static final Duration QUIET = Duration.ofSeconds(3);

  private final Path manifest;
  private final Duration limit;
  private final Consumer<String> warnings;
  private OptionalLong since = OptionalLong.empty();
  private boolean told;

  public ManifestLockWait(Path manifest, Duration limit, Consumer<String> warnings) {
    this.manifest = manifest;
    this.limit = limit;
    this.warnings = warnings;
  }

  /**
   * Runs work that is safe to repeat, and retries it while the manifest is locked, up to the
   * timeout.
   *
   * @throws StoreException if the work fails, or the manifest is still locked at the timeout
   */
  public <T> T retrying(Supplier<T> work) {
    while (true) {
      try {
        T result = work.get();
        end();
        return result;
      } catch (StoreException e) {
        if (!e.isBusy() || !goesOn() || Thread.currentThread().isInterrupted()) {
          throw e;
        }
        LockSupport.parkNanos(RETRY_INTERVAL.toNanos());
      }
    }
  }

  /** Records that the manifest was found locked, and returns whether to keep waiting. */
  boolean goesOn() {
    since = OptionalLong.of(since.orElseGet(System::nanoTime));
    Duration waited = Duration.ofNanos(System.nanoTime() - since.getAsLong());
    if (waited.compareTo(limit) >= 0) {
      return false;
    } else if (!told && waited.compareTo(QUIET) >= 0) {
      told = true;
      warnings.accept(
          "another process has locked the manifest %s. Waiting for it, for up to %s (%s)."
              .formatted(manifest, Durations.format(limit), SettingKeys.LOCK_TIMEOUT.name()));
    }
    return true;
  }

  void end() {
    since = OptionalLong.empty();
    told = false;
  }
}
