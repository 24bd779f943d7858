package dev.flow.internal.model;

/**
 * The number of a task's calls in each state.
 *
 * @param total the calls that are known so far
 * @param cached the succeeded calls that this run did not execute
 */
public record CallCounts(
    int total,
    int succeeded,
    int cached,
    int failed,
    int skipped,
    int cancelled,
    int running,
    int queued,
    int suspended) {
  static final CallCounts NONE = new CallCounts(0, 0, 0, 0, 0, 0, 0, 0, 0);

  /** Returns these counts with every unfinished call counted as cancelled. */
  CallCounts withUnfinishedCancelled() {
    return new CallCounts(
        total, succeeded, cached, failed, skipped, total - succeeded - failed - skipped, 0, 0, 0);
  }
}
