package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.run.AttemptUsage;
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
  private static final int MOST_BARS = 200;
  private static final int SLICES = 160;

  private final Map<String, List<Span>> tasks = new LinkedHashMap<>();
  private long first = Long.MAX_VALUE;
  private long last;
  private int count;

  private record Span(int index, int attempt, State state, long queued, long start, long end) {}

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
    Span span =
        new Span(
            attempt.index(),
            attempt.attempt(),
            attempt.state(),
            start - Math.max(0, attempt.queueWait().toMillis()),
            start,
            end);
    tasks.computeIfAbsent(task, any -> new ArrayList<>()).add(span);
    first = Math.min(first, span.queued());
    last = Math.max(last, end + 1);
    count++;
  }

  private ObjectNode toJson() {
    ObjectNode view =
        PageJson.object()
            .put("attempts", count)
            .put("start", count == 0 ? 0 : first)
            .put("millis", count == 0 ? 0 : last - first);
    ArrayNode rows = view.putArray("tasks");
    tasks.forEach(
        (task, spans) -> {
          ObjectNode row = rows.addObject().put("task", task).put("attempts", spans.size());
          // A task with few attempts keeps its bars even if another task is a large array.
          if (count <= MOST_BARS || spans.size() <= Math.max(1, MOST_BARS / 10 / tasks.size())) {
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
            bars.addObject()
                .put("index", span.index())
                .put("attempt", span.attempt())
                .put("state", span.state().name())
                .put("queued", span.queued() - first)
                .put("start", span.start() - first)
                .put("end", span.end() - first));
  }

  /**
   * Adds, for each time slice, the number of attempts that were running and the number that failed.
   */
  private void addSlices(List<Span> spans, ArrayNode slices) {
    int[] changes = new int[SLICES + 1];
    int[] failures = new int[SLICES];
    for (Span span : spans) {
      changes[sliceOf(span.start())]++;
      changes[sliceOf(span.end()) + 1]--;
      failures[sliceOf(span.end())] += span.state() == State.FAILED ? 1 : 0;
    }
    int underWay = 0;
    for (int slice = 0; slice < SLICES; slice++) {
      underWay += changes[slice];
      slices.addArray().add(underWay).add(failures[slice]);
    }
  }

  private int sliceOf(long time) {
    return (int) ((time - first) * SLICES / (last - first));
  }
}
