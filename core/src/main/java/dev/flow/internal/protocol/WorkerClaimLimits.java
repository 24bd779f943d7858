package dev.flow.internal.protocol;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.WorkerPool;
import dev.flow.internal.store.folder.DocumentFile;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * How long a worker on a cluster goes on taking parcels after its first.
 *
 * @param claimFor how long after its start it may claim another
 * @param shortCall the time for a call, on average, above which it claims no more
 * @param idle how long it waits when there is none
 * @param timeout how long an attempt may wait in it before it is handed back
 */
public record WorkerClaimLimits(
    Duration claimFor, Duration shortCall, Duration idle, Duration timeout) {
  static final DocumentFile<WorkerClaimLimits> FILE =
      new DocumentFile<>(WorkerClaimLimits.class, 1);

  private static final Duration FOR_EVER = Duration.ofDays(36_500);
  private static final Duration SHORT = Duration.ofSeconds(5);
  // Schedulers count in minutes, so no allocation is shorter.
  private static final Duration MINUTE = Duration.ofMinutes(1);
  private static final int TIME_SHARE_DIVISOR = 10;

  /** For a task with a {@code batch}: one parcel, however long it takes. */
  public static final WorkerClaimLimits ONE_BATCH =
      new WorkerClaimLimits(Duration.ZERO, Duration.ZERO, Duration.ZERO, FOR_EVER);

  /** Short calls pack themselves into the first tenth of the time that one call may take. */
  public static WorkerClaimLimits selfPacking(Resources resources) {
    Duration claimFor =
        resources
            .timeLimit()
            .map(limit -> Collections.max(List.of(limit, MINUTE)).dividedBy(TIME_SHARE_DIVISOR))
            .orElse(MINUTE);
    return new WorkerClaimLimits(claimFor, SHORT, Duration.ZERO, SHORT);
  }

  public static WorkerClaimLimits of(WorkerPool pool) {
    return new WorkerClaimLimits(pool.openFor().orElse(FOR_EVER), FOR_EVER, pool.idle(), SHORT);
  }
}
