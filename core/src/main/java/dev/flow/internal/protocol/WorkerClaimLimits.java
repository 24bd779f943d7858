package dev.flow.internal.protocol;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.WorkerPool;
import dev.flow.internal.store.folder.DocumentFile;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * Limits how long a cluster worker keeps claiming batches after its first.
 *
 * @param claimFor how long after its start the worker may claim another batch
 * @param shortCall the worker stops claiming once the calls of a batch take this long on average
 * @param idle how long the worker waits for a batch when none is on offer
 * @param maxQueueTime how long an attempt may stay queued in the worker before it is handed back
 */
public record WorkerClaimLimits(
    Duration claimFor, Duration shortCall, Duration idle, Duration maxQueueTime) {
  static final DocumentFile<WorkerClaimLimits> FILE =
      new DocumentFile<>(WorkerClaimLimits.class, 1);

  private static final Duration UNLIMITED = Duration.ofDays(36_500);
  private static final Duration SHORT_CALL_DURATION = Duration.ofSeconds(5);
  // Schedulers count in minutes, so no allocation is shorter.
  private static final Duration MINUTE = Duration.ofMinutes(1);
  private static final int TIME_SHARE_DIVISOR = 10;

  /**
   * For a task with the {@code batch} option: the worker runs one batch, however long that takes.
   */
  public static final WorkerClaimLimits ONE_BATCH =
      new WorkerClaimLimits(Duration.ZERO, Duration.ZERO, Duration.ZERO, UNLIMITED);

  /**
   * For self-packing: while calls are short, the worker claims more during the first tenth of one
   * call's time limit.
   */
  public static WorkerClaimLimits selfPacking(Resources resources) {
    Duration claimFor =
        resources
            .timeLimit()
            .map(limit -> Collections.max(List.of(limit, MINUTE)).dividedBy(TIME_SHARE_DIVISOR))
            .orElse(MINUTE);
    return new WorkerClaimLimits(claimFor, SHORT_CALL_DURATION, Duration.ZERO, SHORT_CALL_DURATION);
  }

  public static WorkerClaimLimits of(WorkerPool pool) {
    return new WorkerClaimLimits(
        pool.claimWindow().orElse(UNLIMITED), UNLIMITED, pool.idleTimeout(), SHORT_CALL_DURATION);
  }
}
