package dev.flow.internal.dispatch;

import dev.flow.Cause;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.Ending;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.random.RandomGenerator;

/** Decides whether, when and with what a failed call is tried again. */
record RetryPolicy(TaskOptions options, List<String> retryOn, int lostRetries) {
  /**
   * A call's account.
   *
   * @param failures the attempts that count against the task's own limit
   * @param losses the attempts that a machine lost, which have a budget of their own
   * @param pause how long to wait before the next
   */
  record Standing(int failures, int losses, Resources resources, Duration pause) {}

  Standing fresh() {
    return new Standing(0, 0, options.resources(), Duration.ZERO);
  }

  /** The standing for the next attempt; empty if there is to be none. */
  Optional<Standing> after(Ending.Failed failure, Standing before, RandomGenerator random) {
    return switch (failure.cause()) {
      case REJECTED -> Optional.empty();
      case LOST, PREEMPTED ->
          before.losses() < lostRetries
              ? Optional.of(
                  new Standing(
                      before.failures(), before.losses() + 1, before.resources(), Duration.ZERO))
              : Optional.empty();
      case EXCEPTION, EXIT, TIMEOUT, OUT_OF_MEMORY, HEARTBEAT -> {
        int failures = before.failures() + 1;
        Resources grown = grow(before.resources(), failure.cause());
        boolean wanted =
            retryOn.isEmpty()
                || !Collections.disjoint(retryOn, failure.thrown())
                || !grown.equals(before.resources());
        yield wanted && failures <= options.retries()
            ? Optional.of(
                new Standing(
                    failures, before.losses(), grown, options.backoff().before(failures, random)))
            : Optional.empty();
      }
    };
  }

  private Resources grow(Resources resources, Cause cause) {
    if (options.grow() == 1) {
      return resources;
    }
    return switch (cause) {
      case OUT_OF_MEMORY -> resources.withMemTimes(options.grow());
      case TIMEOUT -> resources.withTimeTimes(options.grow());
      default -> resources;
    };
  }
}
