package dev.flow.internal.worker;

import dev.flow.Metric;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import java.util.ArrayList;
import java.util.List;

/**
 * The readings of one metric. However many there are, it keeps a number that grows with their
 * logarithm.
 */
final class MetricSeries {
  static final int KEPT_WHOLE = 1000;

  private final List<TelemetryUpdate.Point> unsent = new ArrayList<>();
  private Metric metric;
  private double x;
  private double value;
  private long count;

  MetricSeries(Metric metric) {
    this.metric = metric;
  }

  /** How many readings it has had. */
  long count() {
    return count;
  }

  void add(Metric as, double newX, double newValue) {
    // The latest is reported by itself, so a reading is kept only when another takes its place.
    if (count > 0 && (count - 1) % stride(count - 1) == 0) {
      unsent.add(new TelemetryUpdate.Point(x, value));
    }
    set(as, newX, newValue);
    count++;
  }

  /** Takes a reading whose forerunners have been thinned out elsewhere. */
  void set(Metric as, double newX, double newValue) {
    metric = as;
    x = newX;
    value = newValue;
  }

  void addKept(List<TelemetryUpdate.Point> points) {
    unsent.addAll(points);
  }

  TelemetrySnapshot.Reading latest() {
    return new TelemetrySnapshot.Reading(metric, x, value);
  }

  List<TelemetryUpdate.Point> takeUnsent() {
    List<TelemetryUpdate.Point> points = List.copyOf(unsent);
    unsent.clear();
    return points;
  }

  /** Doubles whenever the count has. */
  private static long stride(long position) {
    return Math.max(1, 2 * Long.highestOneBit(position / KEPT_WHOLE));
  }
}
