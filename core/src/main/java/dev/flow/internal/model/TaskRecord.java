package dev.flow.internal.model;

import dev.flow.State;
import dev.flow.internal.label.Labels;
import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The stored summary of a task's progress. It holds all that a status display needs, however many
 * calls there are.
 *
 * @param reasons how many calls had to be executed for each reason
 * @param delay why the scheduler is not starting the task's calls
 * @param error why the task failed as a whole, when no single call is the cause
 * @param latest the latest progress and metrics of a few of the task's calls
 * @param off why the task is off
 * @param leftOut how many elements {@code where} has left out, by parameter
 * @param gaps how many indices below the highest hold no call
 */
public record TaskRecord(
    String name,
    State state,
    CallCounts counts,
    Map<String, Integer> reasons,
    Optional<String> delay,
    Optional<String> error,
    Map<String, Group> groups,
    List<ProgressSample> latest,
    Optional<String> off,
    Map<String, Integer> leftOut,
    int gaps) {
  public record ProgressSample(
      int index,
      boolean hasEnded,
      Optional<TelemetrySnapshot.Progress> progress,
      List<TelemetrySnapshot.Reading> metrics,
      Optional<String> labelsJson) {
    public ProgressSample withLabels(Labels labels) {
      return new ProgressSample(
          index, hasEnded, progress, metrics, Optional.of(labels.toJson().toString()));
    }

    public Labels labels() {
      return labelsJson.map(json -> Labels.ofJson(Value.ofJson(json))).orElse(Labels.NONE);
    }
  }

  /** Counts the calls of an on-demand task that share a group name. */
  public record Group(int total, int succeeded, int failed) {
    public Group plus(Group other) {
      return new Group(total + other.total, succeeded + other.succeeded, failed + other.failed);
    }
  }

  public static TaskRecord waiting(String name) {
    return new TaskRecord(
        name,
        State.WAITING,
        CallCounts.NONE,
        Map.of(),
        Optional.empty(),
        Optional.empty(),
        Map.of(),
        List.of(),
        Optional.empty(),
        Map.of(),
        0);
  }

  /** Returns this record as it is after the run is cancelled while it has no dispatcher. */
  public TaskRecord cancelled() {
    if (state.hasEnded()) {
      return this;
    }
    return new TaskRecord(
        name,
        State.CANCELLED,
        counts.withUnfinishedCancelled(),
        reasons,
        Optional.empty(),
        error,
        groups,
        latest,
        off,
        leftOut,
        gaps);
  }
}
