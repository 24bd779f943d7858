package dev.flow.internal.engine;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.TaskOptions;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.random.RandomGenerator;

/** Decides whether, when and with which resources a failed call is retried. */
record RetryPolicy(TaskOptions options, List<String> retryOn, int lostRetries) {
  RetryState initialState() {
    return new RetryState(
        0,
        0,
        0,
        resourcesAfterLosses(options.resources(), 0),
        Duration.ZERO,
        SuspensionState.FIRST);
  }

  /** The retry state for the next attempt; empty if the call is not to be retried. */
  Optional<RetryState> afterFailure(
      AttemptOutcome.Failed failure, RetryState before, RandomGenerator random) {
    return switch (failure.cause()) {
      case REJECTED -> Optional.empty();
      case LOST, PREEMPTED -> afterLoss(before);
      case TIMEOUT -> retry(failure, before, random);
      case EXCEPTION, EXIT, OUT_OF_MEMORY, HEARTBEAT ->
          restart(failure, before).or(() -> retry(failure, before, random));
    };
  }

  private Optional<RetryState> afterLoss(RetryState before) {
    int losses = before.losses() + 1;
    return losses > lostRetries
        ? Optional.empty()
        : Optional.of(
            new RetryState(
                before.failures(),
                losses,
                before.restarts(),
                resourcesAfterLosses(before.resources(), losses),
                Duration.ZERO,
                before.suspensionState().afterFailure()));
  }

  private Optional<RetryState> restart(AttemptOutcome.Failed failure, RetryState before) {
    int restarts = before.restarts() + 1;
    return restarts > options.restarts()
        ? Optional.empty()
        : Optional.of(
            new RetryState(
                before.failures(),
                before.losses(),
                restarts,
                grow(before.resources(), failure.cause()),
                Duration.ZERO,
                before.suspensionState().afterFailure()));
  }

  private Optional<RetryState> retry(
      AttemptOutcome.Failed failure, RetryState before, RandomGenerator random) {
    int failures = before.failures() + 1;
    Resources grown = grow(before.resources(), failure.cause());
    boolean isRetryable =
        retryOn.isEmpty()
            || !Collections.disjoint(retryOn, failure.thrown())
            || !grown.equals(before.resources());
    return isRetryable && failures <= options.retries()
        ? Optional.of(
            new RetryState(
                failures,
                before.losses(),
                before.restarts(),
                grown,
                options.backoff().delayBeforeRetry(failures, random),
                before.suspensionState().afterFailure()))
        : Optional.empty();
  }

  /**
   * The last attempt that {@code lostRetries} allows asks for resources that cannot be pre-empted.
   */
  private Resources resourcesAfterLosses(Resources resources, int losses) {
    return losses >= lostRetries ? resources.nonInterruptible() : resources;
  }

  private Resources grow(Resources resources, Cause cause) {
    if (options.grow() == 1) {
      return resources;
    }
    return switch (cause) {
      case OUT_OF_MEMORY -> resources.withMemScaledBy(options.grow());
      case TIMEOUT -> resources.withTimeScaledBy(options.grow());
      default -> resources;
    };
  }
}
