package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.run.AttemptUsage;
import dev.flow.run.CallLabels;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Builds the timeline view: one bar for each attempt if there are few, and otherwise counts for
 * each time slice.
 */
final class AttemptTimeline {
  private static final int MAX_BARS = 200;
  private static final int SLICES = 160;

  private final Map<String, List<Span>> spansByTask = new LinkedHashMap<>();
  private long startMillis = Long.MAX_VALUE;
  private long endMillis;
  private int attemptCount;

  /** One attempt. To save memory, it has labels only if it is early enough to become a bar. */
  private record Span(
      int index,
      Optional<CallLabels> labels,
      int attempt,
      State state,
      long queued,
      long start,
      long end) {}

  private AttemptTimeline() {}

  static ObjectNode of(Run run) {
    RunStatus status = run.status();
    Instant now = status.state() == RunState.RUNNING ? Instant.now() : status.updated();
    AttemptTimeline timeline = new AttemptTimeline();
    for (TaskStatus task : status.tasks()) {
      run.calls(task.name())
          .forEachAttempt(Optional.empty(), attempt -> timeline.add(task.name(), attempt, now));
    }
    return timeline.toJson();
  }

  private void add(String task, AttemptUsage attempt, Instant now) {
    long start = attempt.started().toEpochMilli();
    long end =
        Math.max(
            start + attempt.wall().toMillis(),
            attempt.state() == State.RUNNING ? now.toEpochMilli() : 0);
    List<Span> spans = spansByTask.computeIfAbsent(task, any -> new ArrayList<>());
    Span span =
        new Span(
            attempt.index(),
            Optional.of(attempt.labels()).filter(any -> spans.size() < MAX_BARS),
            attempt.attempt(),
            attempt.state(),
            start - Math.max(0, attempt.queueWait().toMillis()),
            start,
            end);
    spans.add(span);
    startMillis = Math.min(startMillis, span.queued());
    endMillis = Math.max(endMillis, end + 1);
    attemptCount++;
  }

  private ObjectNode toJson() {
    ObjectNode view =
        PageJsonHelpers.object()
            .put("attempts", attemptCount)
            .put("start", attemptCount == 0 ? 0 : startMillis)
            .put("millis", attemptCount == 0 ? 0 : endMillis - startMillis);
    ArrayNode rows = view.putArray("tasks");
    spansByTask.forEach(
        (task, spans) -> {
          ObjectNode row = rows.addObject().put("task", task).put("attempts", spans.size());
          // A task with few attempts keeps its bars even if another task is a large array.
          if (attemptCount <= MAX_BARS
              || spans.size() <= Math.max(1, MAX_BARS / 10 / spansByTask.size())) {
            addBars(spans, row.putArray("bars"));
          } else {
            addSlices(spans, row.putArray("slices"));
          }
        });
    return view;
  }

  private void addBars(List<Span> spans, ArrayNode bars) {
    spans.forEach(
        span ->
            PageJsonHelpers.putCall(bars.addObject(), span.index(), span.labels().orElseThrow())
                .put("attempt", span.attempt())
                .put("state", span.state().name())
                .put("queued", span.queued() - startMillis)
                .put("start", span.start() - startMillis)
                .put("end", span.end() - startMillis));
  }

  /**
   * Adds, for each time slice, the number of attempts that were running and the number that failed.
   */
  private void addSlices(List<Span> spans, ArrayNode slices) {
    int[] runningDeltas = new int[SLICES + 1];
    int[] failures = new int[SLICES];
    for (Span span : spans) {
      runningDeltas[sliceOf(span.start())]++;
      runningDeltas[sliceOf(span.end()) + 1]--;
      failures[sliceOf(span.end())] += span.state() == State.FAILED ? 1 : 0;
    }
    int running = 0;
    for (int slice = 0; slice < SLICES; slice++) {
      running += runningDeltas[slice];
      slices.addArray().add(running).add(failures[slice]);
    }
  }

  private int sliceOf(long time) {
    return (int) ((time - startMillis) * SLICES / (endMillis - startMillis));
  }
}
