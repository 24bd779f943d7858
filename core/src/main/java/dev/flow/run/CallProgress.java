package dev.flow.run;

import dev.flow.internal.model.TelemetrySnapshot;

/** How far a call says that it has got. */
public record CallProgress(long done, long total) {
  static CallProgress of(TelemetrySnapshot.Progress stored) {
    return new CallProgress(stored.done(), stored.total());
  }
}
