package dev.flow.internal.engine;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;

/**
 * Keeps the progress and metrics of a few of a task's calls, for the task's status. A sampled call
 * is not replaced by another until it has ended.
 */
final class CallProgressSamples {
  private static final int MAX_CALLS = 5;
  private static final int MAX_METRICS = 8;

  private final Map<Integer, TaskRecord.ProgressSample> samplesByIndex = new TreeMap<>();
  private final IntPredicate hasEnded;
  private final IntFunction<Labels> labelsOf;

  CallProgressSamples(IntPredicate hasEnded, IntFunction<Labels> labelsOf) {
    this.labelsOf = labelsOf;
    this.hasEnded = hasEnded;
  }

  void restore(List<TaskRecord.ProgressSample> committed) {
    committed.forEach(progressSample -> samplesByIndex.put(progressSample.index(), progressSample));
  }

  void add(int index, TelemetrySnapshot telemetry) {
    if (telemetry.progress().isEmpty() && telemetry.metrics().isEmpty()) {
      return;
    }
    if (samplesByIndex.size() == MAX_CALLS && !samplesByIndex.containsKey(index)) {
      samplesByIndex.keySet().stream()
          .filter(hasEnded::test)
          .findFirst()
          .ifPresent(samplesByIndex::remove);
    }
    if (samplesByIndex.size() < MAX_CALLS || samplesByIndex.containsKey(index)) {
      samplesByIndex.put(
          index,
          new TaskRecord.ProgressSample(
              index,
              hasEnded.test(index),
              telemetry.progress(),
              telemetry.metrics().stream().limit(MAX_METRICS).toList(),
              Optional.empty()));
    }
  }

  void handleCallEnded(CallRecord call) {
    TaskRecord.ProgressSample last =
        samplesByIndex.isEmpty() ? null : samplesByIndex.remove(call.index());
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      add(call.index(), success.telemetry());
    } else if (last != null) {
      add(
          call.index(),
          new TelemetrySnapshot(Optional.empty(), last.metrics(), Map.of(), Map.of()));
    }
  }

  List<TaskRecord.ProgressSample> toList() {
    return samplesByIndex.values().stream()
        .map(sample -> sample.withLabels(labelsOf.apply(sample.index())))
        .toList();
  }
}
