package dev.flow.internal.executor.cluster;

import java.time.Instant;

/**
 * The state of a {@link JobAllocation}.
 *
 * <pre>
 * Active ─┬─ no work is left for it ─────────▶ Surplus
 *         ├─ cancelled, or overdue ──────────▶ Abandoned
 *         ├─ its worker says that it is done ▶ Retired
 *         └─ its idle worker is told to exit ▶ Dismissed ─ too slow ▶ Abandoned
 *
 * any of these ─ its job leaves the queue ─▶ Ended, through Diagnosing if that was unexpected
 * </pre>
 */
sealed interface AllocationState {
  /** The job is queued or running, and may take work. */
  record Active() implements AllocationState {}

  /** No work is left, so the job is cancelled unless it turns out to have claimed some. */
  record Surplus() implements AllocationState {}

  /**
   * The job is to be cancelled, or died while no dispatcher was watching. No attempt fails because
   * the job ends.
   */
  record Abandoned() implements AllocationState {}

  /** The worker has reported that it takes no more work, and the job ends by itself. */
  record Retired() implements AllocationState {}

  /**
   * A pool's idle worker has been told to exit. Its job is cancelled if it is still there at the
   * deadline.
   */
  record Dismissed(Instant deadline) implements AllocationState {}

  /**
   * The job has left the scheduler's queue for a reason that is not known yet.
   *
   * @param previous the state that applies until the reason is known, and again if the job
   *     reappears
   */
  record Diagnosing(ExitDiagnosis diagnosis, AllocationState previous) implements AllocationState {}

  /** The job is gone, and all its attempts are accounted for. */
  record Ended() implements AllocationState {}
}
