package dev.flow.internal.worker.telemetry;

import dev.flow.Metric;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import java.util.ArrayList;
import java.util.List;

/**
 * Collects and downsamples the readings of one metric. The number of points kept grows with the
 * logarithm of the number of readings.
 */
final class MetricSeries {
  static final int DOWNSAMPLING_THRESHOLD = 1000;

  private final List<TelemetryUpdate.Point> unsent = new ArrayList<>();
  private Metric metric;
  private double x;
  private double value;
  private long count;

  MetricSeries(Metric metric) {
    this.metric = metric;
  }

  /** The number of readings added, including those that were dropped. */
  long count() {
    return count;
  }

  void add(Metric newMetric, double newX, double newValue) {
    // The latest reading is reported separately, so it becomes a point only when it is replaced.
    if (count > 0 && (count - 1) % stride(count - 1) == 0) {
      unsent.add(new TelemetryUpdate.Point(x, value));
    }
    setLatest(newMetric, newX, newValue);
    count++;
  }

  /**
   * Replaces the latest reading without keeping a point, for a series that was downsampled
   * elsewhere.
   */
  void setLatest(Metric newMetric, double newX, double newValue) {
    metric = newMetric;
    x = newX;
    value = newValue;
  }

  void addPoints(List<TelemetryUpdate.Point> points) {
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

  /**
   * The distance between kept readings: 1 for the first 1,000, and then doubling whenever the count
   * doubles.
   */
  private static long stride(long position) {
    return Math.max(1, 2 * Long.highestOneBit(position / DOWNSAMPLING_THRESHOLD));
  }
}
