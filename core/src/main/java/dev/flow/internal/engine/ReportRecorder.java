package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.db.RunStateStore;

/**
 * Stores what a report says about its attempt. The consequences for the call are decided elsewhere.
 */
public final class ReportRecorder {
  private ReportRecorder() {}

  static void record(Report report, RunStateStore store) {
    if (report instanceof Report.Started started) {
      store.recordStarted(started.id(), started.start());
    } else if (report instanceof Report.Ended ended) {
      store.recordEnded(ended.id(), ended.outcome(), ended.logEnd(), ended.usage());
    } else if (report instanceof Report.UsageMeasured used) {
      store.recordUsage(used.id(), used.usage());
    } else if (report instanceof Report.TelemetryUpdated noted) {
      store.recordTelemetry(noted.id(), noted.update());
    }
  }

  /**
   * Records a report, and also retains a success under its cache key. Used when no call is waiting
   * for the result.
   */
  public static void recordAndRetainResult(Report report, RunStateStore store) {
    if (report instanceof Report.Ended ended
        && ended.outcome() instanceof AttemptOutcome.Succeeded success) {
      store.retainResult(ended.id().index(), success);
    }
    record(report, store);
  }
}
