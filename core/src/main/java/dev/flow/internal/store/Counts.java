package dev.flow.internal.store;

/**
 * A task's calls by state.
 *
 * @param total the calls that are known so far
 * @param cached those of the succeeded that this run did not execute
 */
public record Counts(
    int total,
    int succeeded,
    int cached,
    int failed,
    int skipped,
    int cancelled,
    int running,
    int queued,
    int suspended) {
  public static final Counts NONE = new Counts(0, 0, 0, 0, 0, 0, 0, 0, 0);

  /** With every call that has not ended cancelled. */
  Counts stopped() {
    return new Counts(
        total, succeeded, cached, failed, skipped, total - succeeded - failed - skipped, 0, 0, 0);
  }
}
