package dev.flow.internal.executor;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.Report;
import java.time.Instant;
import java.util.Optional;

/**
 * Enforces an attempt's time limit and heartbeat from outside its worker, for when the worker is
 * frozen or stuck and cannot do that itself.
 */
public final class AttemptDeadline {
  private final Attempt attempt;
  private final Instant started;
  // Empty until the first heartbeat, because the workers of an older release send none.
  private volatile Optional<Instant> lastHeartbeat = Optional.empty();

  public AttemptDeadline(Attempt attempt, Instant started) {
    this.attempt = attempt;
    this.started = started;
  }

  public static boolean appliesTo(Attempt attempt) {
    return attempt.resources().timeLimit().isPresent()
        || attempt.setup().heartbeatTimeout().isPresent();
  }

  /** Records that a {@link Report.Alive} has arrived. */
  public void recordHeartbeat(Instant now) {
    lastHeartbeat = Optional.of(now);
  }

  /** Returns the failure if the time limit or the heartbeat deadline had passed at that time. */
  public Optional<AttemptOutcome.Failed> failureIfMissedAt(Instant time) {
    if (attempt
        .resources()
        .timeLimit()
        .filter(limit -> time.isAfter(started.plus(limit)))
        .isPresent()) {
      return Optional.of(AttemptFailures.timeout(attempt.resources()));
    }
    return lastHeartbeat
        .flatMap(
            last ->
                attempt
                    .setup()
                    .heartbeatTimeout()
                    .filter(heartbeatInterval -> time.isAfter(last.plus(heartbeatInterval))))
        .map(AttemptFailures::missedHeartbeat);
  }
}
