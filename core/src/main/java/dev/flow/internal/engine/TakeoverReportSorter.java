package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.db.RunStateStore;
import java.util.Map;
import java.util.Optional;

/** Sorts the reports in the result files by whether the dispatcher before had acted on them. */
public final class TakeoverReportSorter {
  private final Map<String, TaskRun> tasks;
  private final RunStateStore ledger;

  /** Takes tasks that have been resumed. */
  TakeoverReportSorter(Map<String, TaskRun> tasks, RunStateStore ledger) {
    this.tasks = tasks;
    this.ledger = ledger;
  }

  public void recall(Report report) {
    if (report instanceof Report.Started started
        && (isOpen(started.id()) || isUnrecorded(started.id()))) {
      ReportRecorder.record(report, ledger);
    } else if (report instanceof Report.Noted) {
      ReportRecorder.record(report, ledger);
    } else if (report instanceof Report.Asked asked
        && isOpen(asked.id())
        && isUnheard(asked.id())) {
      inheritanceOf(asked.id()).add(asked);
    } else if (report instanceof Report.Ended ended
        && isOpen(ended.id())
        && isUnheard(ended.id())) {
      inheritanceOf(ended.id()).add(ended);
    } else if (report instanceof Report.Ended ended
        && (isOpen(ended.id()) || isUnrecorded(ended.id()))) {
      // It may have succeeded after it was given up for lost.
      ReportRecorder.recordAndKeep(report, ledger);
    }
  }

  private boolean isOpen(AttemptId id) {
    return taskOf(id).filter(task -> task.isOpen(id.index())).isPresent();
  }

  private boolean isUnheard(AttemptId id) {
    return id.number() > ledger.lastAttempt(id.task(), id.index());
  }

  /** A local child may run before it is committed. */
  private boolean isUnrecorded(AttemptId id) {
    return taskOf(id)
        .filter(task -> task instanceof OnDemandTaskRun && !task.tally.hasEnded(id.index()))
        .isPresent();
  }

  private TakeoverState inheritanceOf(AttemptId id) {
    return taskOf(id).orElseThrow().inheritance();
  }

  private Optional<TaskRun> taskOf(AttemptId id) {
    return Optional.ofNullable(tasks.get(id.task()));
  }
}
