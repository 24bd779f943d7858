package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntPredicate;

/**
 * Keeps the progress and metrics of a few of a task's calls, for the task's status. A sampled call
 * is not replaced by another until it has ended.
 */
final class CallProgressSamples {
  private static final int MOST_CALLS = 5;
  private static final int MOST_METRICS = 8;

  private final Map<Integer, TaskRecord.Glimpse> shown = new TreeMap<>();
  private final IntPredicate hasEnded;

  CallProgressSamples(IntPredicate hasEnded) {
    this.hasEnded = hasEnded;
  }

  void restore(List<TaskRecord.Glimpse> committed) {
    committed.forEach(progressSample -> shown.put(progressSample.index(), progressSample));
  }

  void add(int index, TelemetrySnapshot telemetry) {
    if (telemetry.progress().isEmpty() && telemetry.metrics().isEmpty()) {
      return;
    }
    if (shown.size() == MOST_CALLS && !shown.containsKey(index)) {
      shown.keySet().stream().filter(hasEnded::test).findFirst().ifPresent(shown::remove);
    }
    if (shown.size() < MOST_CALLS || shown.containsKey(index)) {
      shown.put(
          index,
          new TaskRecord.Glimpse(
              index,
              hasEnded.test(index),
              telemetry.progress(),
              telemetry.metrics().stream().limit(MOST_METRICS).toList()));
    }
  }

  void ended(CallRecord call) {
    TaskRecord.Glimpse last = shown.isEmpty() ? null : shown.remove(call.index());
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      add(call.index(), success.telemetry());
    } else if (last != null) {
      add(
          call.index(),
          new TelemetrySnapshot(Optional.empty(), last.metrics(), Map.of(), Map.of()));
    }
  }

  List<TaskRecord.Glimpse> toList() {
    return List.copyOf(shown.values());
  }
}
