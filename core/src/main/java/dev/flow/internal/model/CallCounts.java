package dev.flow.internal.model;

/**
 * A task's calls by state.
 *
 * @param total the calls that are known so far
 * @param cached those of the succeeded that this run did not execute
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

  /** With every call that has not ended cancelled. */
  CallCounts stopped() {
    return new CallCounts(
        total, succeeded, cached, failed, skipped, total - succeeded - failed - skipped, 0, 0, 0);
  }
}
