package dev.flow.internal.model;

import dev.flow.internal.settings.Resources;
import java.time.Duration;

/**
 * A call's account of its failed attempts.
 *
 * @param failures those that count against the task's own limit
 * @param losses those that a machine lost, which have a budget of their own
 * @param restarts those that its gang's restarts have paid for
 * @param resources for the next attempt
 * @param pause how long to wait before that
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
