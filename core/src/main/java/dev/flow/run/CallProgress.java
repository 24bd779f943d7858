package dev.flow.run;

import dev.flow.internal.model.TelemetrySnapshot;

/** The progress that a call has reported: {@code done} out of {@code total}. */
public record CallProgress(long done, long total) {
  static CallProgress of(TelemetrySnapshot.Progress stored) {
    return new CallProgress(stored.done(), stored.total());
  }
}
