package dev.flow.run;

import dev.flow.Metric;
import dev.flow.internal.model.TelemetrySnapshot;

/** One value of a metric. */
public record Reading(Metric metric, double x, double value) {
  static Reading of(TelemetrySnapshot.Reading stored) {
    return new Reading(stored.metric(), stored.x(), stored.value());
  }
}
