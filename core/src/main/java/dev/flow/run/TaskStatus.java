package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.store.Counts;
import dev.flow.internal.store.TaskRecord;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Where a task stands, in numbers of calls.
 *
 * @param total the calls that are known so far
 * @param cached those of the succeeded that this run did not execute
 * @param reasons how many calls had to be executed for each reason
 * @param delay why the scheduler is not starting its calls
 * @param latest what a few of its calls have reported
 */
public record TaskStatus(
    String name,
    State state,
    int total,
    int succeeded,
    int cached,
    int failed,
    int skipped,
    int cancelled,
    int running,
    int queued,
    int suspended,
    Map<String, Integer> reasons,
    Optional<String> delay,
    List<Group> groups,
    List<Latest> latest) {

  /** The last that a call has reported, with the first few of its metrics. */
  public record Latest(
      int index, boolean hasEnded, Optional<CallProgress> progress, List<Reading> metrics) {
    static Latest of(TaskRecord.Glimpse glimpse) {
      return new Latest(
          glimpse.index(),
          glimpse.hasEnded(),
          glimpse.progress().map(CallProgress::of),
          glimpse.metrics().stream().map(Reading::of).toList());
    }
  }

  /** The calls of an on-demand task that were put under one name. */
  public record Group(String name, int total, int succeeded, int failed) {}

  static TaskStatus of(TaskRecord task) {
    Counts calls = task.counts();
    return new TaskStatus(
        task.name(),
        task.state(),
        calls.total(),
        calls.succeeded(),
        calls.cached(),
        calls.failed(),
        calls.skipped(),
        calls.cancelled(),
        calls.running(),
        calls.queued(),
        calls.suspended(),
        task.reasons(),
        task.delay(),
        task.groups().entrySet().stream()
            .map(
                group ->
                    new Group(
                        group.getKey(),
                        group.getValue().total(),
                        group.getValue().succeeded(),
                        group.getValue().failed()))
            .toList(),
        task.latest().stream().map(Latest::of).toList());
  }
}
