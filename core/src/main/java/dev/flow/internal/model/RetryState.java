package dev.flow.internal.model;

import dev.flow.internal.settings.Resources;
import java.time.Duration;

/**
 * The counts of a call's failed attempts, and the settings for its next attempt.
 *
 * @param failures the failed attempts that count against the task's own retry limit
 * @param losses the attempts that were lost or pre-empted, which have a separate limit
 * @param restarts the failed attempts that count against the gang's restart limit
 * @param resources the resources for the next attempt
 * @param pause how long to wait before the next attempt
 */
public record RetryState(
    int failures,
    int losses,
    int restarts,
    Resources resources,
    Duration pause,
    SuspensionState suspensionState) {
  public RetryState with(SuspensionState other) {
    return new RetryState(failures, losses, restarts, resources, pause, other);
  }
}
