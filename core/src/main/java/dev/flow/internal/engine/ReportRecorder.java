package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.db.RunStateStore;

/**
 * Stores what a report says about its attempt. What that means for the call is decided elsewhere.
 */
public final class ReportRecorder {
  private ReportRecorder() {}

  static void record(Report report, RunStateStore ledger) {
    if (report instanceof Report.Started started) {
      ledger.started(started.id(), started.placement());
    } else if (report instanceof Report.Ended ended) {
      ledger.ended(ended.id(), ended.ending(), ended.logEnd(), ended.usage());
    } else if (report instanceof Report.Used used) {
      ledger.used(used.id(), used.usage());
    } else if (report instanceof Report.Noted noted) {
      ledger.noted(noted.id(), noted.news());
    }
  }

  /** Also keeps a success by its key, for when no dispatcher is waiting for it. */
  public static void recordAndKeep(Report report, RunStateStore ledger) {
    if (report instanceof Report.Ended ended
        && ended.ending() instanceof AttemptOutcome.Succeeded success) {
      ledger.keep(ended.id().index(), success);
    }
    record(report, ledger);
  }
}
