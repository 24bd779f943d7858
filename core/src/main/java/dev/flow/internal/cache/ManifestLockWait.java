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
  private static final Duration WARN_AFTER = Duration.ofSeconds(3);

  private final Path manifest;
  private final Duration timeout;
  private final Consumer<String> warnings;
  private OptionalLong lockedSinceNanos = OptionalLong.empty();
  private boolean warned;

  public ManifestLockWait(Path manifest, Duration timeout, Consumer<String> warnings) {
    this.manifest = manifest;
    this.timeout = timeout;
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
        reset();
        return result;
      } catch (StoreException e) {
        if (!e.isBusy() || !shouldKeepWaiting() || Thread.currentThread().isInterrupted()) {
          throw e;
        }
        LockSupport.parkNanos(RETRY_INTERVAL.toNanos());
      }
    }
  }

  /** Records that the manifest was found locked, and returns whether to keep waiting. */
  boolean shouldKeepWaiting() {
    lockedSinceNanos = OptionalLong.of(lockedSinceNanos.orElseGet(System::nanoTime));
    Duration waited = Duration.ofNanos(System.nanoTime() - lockedSinceNanos.getAsLong());
    if (waited.compareTo(timeout) >= 0) {
      return false;
    } else if (!warned && waited.compareTo(WARN_AFTER) >= 0) {
      warned = true;
      warnings.accept(
          "another process has locked the manifest %s. Waiting for it, for up to %s (%s)."
              .formatted(manifest, Durations.format(timeout), SettingKeys.LOCK_TIMEOUT.name()));
    }
    return true;
  }

  void reset() {
    lockedSinceNanos = OptionalLong.empty();
    warned = false;
  }
}
