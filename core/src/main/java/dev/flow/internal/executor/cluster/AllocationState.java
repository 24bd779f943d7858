package dev.flow.internal.executor.cluster;

import java.time.Instant;

/**
 * Where a {@link JobAllocation} stands.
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
  /** Its job is queued or running, and may take work. */
  record Active() implements AllocationState {}

  /** No work is left for it, so it is cancelled unless it turns out to have claimed some. */
  record Surplus() implements AllocationState {}

  /** It is to be cancelled, or died while no dispatcher watched. No attempt is charged for it. */
  record Abandoned() implements AllocationState {}

  /** Its worker has reported that it takes no more work, and the job ends by itself. */
  record Retired() implements AllocationState {}

  /** A pool's idle worker has been told to exit, and is cancelled if it has not by the deadline. */
  record Dismissed(Instant deadline) implements AllocationState {}

  /**
   * Its job has left the queue for a reason that is not known yet.
   *
   * @param previous applies until the reason is known, and again if the job reappears
   */
  record Diagnosing(ExitDiagnosis diagnosis, AllocationState previous) implements AllocationState {}

  /** Its job is gone, and all its attempts are accounted for. */
  record Ended() implements AllocationState {}
}
