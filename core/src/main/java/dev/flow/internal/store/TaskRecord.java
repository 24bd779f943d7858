package dev.flow.internal.store;

import dev.flow.State;
import java.util.Map;
import java.util.Optional;

/**
 * Where a task stands. It is all that a status needs, however many calls there are.
 *
 * @param reasons how many calls had to be executed for each reason
 * @param delay why the scheduler is not starting its calls
 * @param error why the task failed as a whole, with no call to blame
 */
public record TaskRecord(
    String name,
    State state,
    Counts counts,
    Map<String, Integer> reasons,
    Optional<String> delay,
    Optional<String> error) {

  static TaskRecord waiting(String name) {
    return new TaskRecord(
        name, State.WAITING, Counts.NONE, Map.of(), Optional.empty(), Optional.empty());
  }

  /** This task after a cancel that found no dispatcher. */
  public TaskRecord cancelled() {
    if (state.hasEnded()) {
      return this;
    }
    int stopped = counts.total() - counts.succeeded() - counts.failed() - counts.skipped();
    Counts after =
        new Counts(
            counts.total(),
            counts.succeeded(),
            counts.cached(),
            counts.failed(),
            counts.skipped(),
            stopped,
            0,
            0);
    return new TaskRecord(name, State.CANCELLED, after, reasons, Optional.empty(), error);
  }
}
