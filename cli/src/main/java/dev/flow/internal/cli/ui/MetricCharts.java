package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.Metric;
import dev.flow.run.CallStatus;
import dev.flow.run.Calls;
import dev.flow.run.Reading;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Builds the chart data for calls' metrics. */
final class MetricCharts {
  private static final int MAX_CALLS = 12;
  private static final int MAX_SERIES = 240;

  private MetricCharts() {}

  /** Returns the series of a task's first few calls that have metrics and were not cached. */
  static ObjectNode ofTask(Calls calls, int maxPoints) {
    List<CallStatus> shown = new ArrayList<>();
    AtomicInteger callsWithMetrics = new AtomicInteger();
    calls.forEach(
        call -> {
          if (!call.isCached()
              && !call.metrics().isEmpty()
              && callsWithMetrics.incrementAndGet() <= MAX_CALLS) {
            shown.add(call);
          }
        });
    ObjectNode view =
        PageJsonHelpers.object().put("calls", callsWithMetrics.get()).put("shown", shown.size());
    ArrayNode series = view.putArray("series");
    shown.forEach(call -> addSeries(calls, call, maxPoints, series));
    return view;
  }

  static void addSeries(Calls calls, CallStatus call, int maxPoints, ArrayNode allSeries) {
    if (call.metrics().isEmpty()) {
      return;
    }
    for (List<Reading> readings : calls.series(call).values()) {
      if (readings.size() > 1 && allSeries.size() < MAX_SERIES) {
        Metric metric = readings.get(0).metric();
        ObjectNode series =
            PageJsonHelpers.putCall(allSeries.addObject(), call.index(), call.labels())
                .put("name", metric.name())
                .put("unit", metric.unit().orElse(null))
                .put("group", metric.group().orElse(metric.name()));
        ArrayNode xs = series.putArray("x");
        ArrayNode ys = series.putArray("y");
        // The chart needs increasing x values. A non-finite y is sent as null, and drawn as a gap.
        Map<Double, Double> points = new TreeMap<>();
        int stride = (readings.size() - 1) / maxPoints + 1;
        for (int i = 0; i < readings.size(); i++) {
          if (i % stride == 0 || i == readings.size() - 1) {
            points.put(readings.get(i).x(), readings.get(i).value());
          }
        }
        points.forEach(
            (x, y) -> {
              xs.add(x);
              ys.add(Double.isFinite(y) ? y : null);
            });
      }
    }
  }
}
