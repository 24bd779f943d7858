package dev.flow.internal.executor;

import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Failures;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Enforces an attempt's time limit and heartbeat from outside its worker, for when the worker is
 * frozen or stuck and cannot do that itself. Times are those of {@link System#nanoTime}.
 */
public final class AttemptDeadline {
  private final Attempt attempt;
  private final long started;
  // Empty until the worker has shown that it sends them, which an older one does not.
  private volatile OptionalLong lastSignOfLife = OptionalLong.empty();

  public AttemptDeadline(Attempt attempt, long started) {
    this.attempt = attempt;
    this.started = started;
  }

  public static boolean appliesTo(Attempt attempt) {
    return attempt.resources().timeLimit().isPresent() || attempt.setup().heartbeat().isPresent();
  }

  /** Takes a {@link Report.Alive}. */
  public void signOfLife(long now) {
    lastSignOfLife = OptionalLong.of(now);
  }

  /** The failure that was due by the given time, if any. */
  public Optional<Ending.Failed> missedAt(long time) {
    if (attempt
        .resources()
        .timeLimit()
        .filter(limit -> time - started > limit.toNanos())
        .isPresent()) {
      return Optional.of(Failures.timeout(attempt.resources()));
    }
    OptionalLong last = lastSignOfLife;
    return attempt
        .setup()
        .heartbeat()
        .filter(gap -> last.isPresent() && time - last.getAsLong() > gap.toNanos())
        .map(Failures::silence);
  }
}
