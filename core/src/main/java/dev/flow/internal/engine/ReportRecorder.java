package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.db.RunStateStore;

/**
 * Stores what a report says about its attempt. What that means for the call is decided elsewhere.
 */
public final class ReportRecorder {
  private ReportRecorder() {}

  static void record(Report report, RunStateStore store) {
    if (report instanceof Report.Started started) {
      store.started(started.id(), started.start());
    } else if (report instanceof Report.Ended ended) {
      store.ended(ended.id(), ended.outcome(), ended.logEnd(), ended.usage());
    } else if (report instanceof Report.Used used) {
      store.used(used.id(), used.usage());
    } else if (report instanceof Report.Noted noted) {
      store.noted(noted.id(), noted.update());
    }
  }

  /** Also keeps a success by its key, for when no dispatcher is waiting for it. */
  public static void recordAndKeep(Report report, RunStateStore store) {
    if (report instanceof Report.Ended ended
        && ended.outcome() instanceof AttemptOutcome.Succeeded success) {
      store.keep(ended.id().index(), success);
    }
    record(report, store);
  }
}
