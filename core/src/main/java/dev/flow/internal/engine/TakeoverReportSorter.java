package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.db.RunStateStore;
import java.util.Map;
import java.util.Optional;

/** Sorts the reports in the result files by whether the previous dispatcher had processed them. */
public final class TakeoverReportSorter {
  private final Map<String, TaskRun> tasks;
  private final RunStateStore store;

  /** The tasks must already have been restored from the committed state. */
  TakeoverReportSorter(Map<String, TaskRun> tasks, RunStateStore store) {
    this.tasks = tasks;
    this.store = store;
  }

  public void accept(Report report) {
    if (report instanceof Report.Started started
        && (isOpen(started.id()) || isUnfinishedChild(started.id()))) {
      ReportRecorder.record(report, store);
    } else if (report instanceof Report.TelemetryUpdated) {
      ReportRecorder.record(report, store);
    } else if (report instanceof Report.ChildRequested asked
        && isOpen(asked.id())
        && isUnprocessed(asked.id())) {
      takeoverStateOf(asked.id()).add(asked);
    } else if (report instanceof Report.Ended ended
        && isOpen(ended.id())
        && isUnprocessed(ended.id())) {
      takeoverStateOf(ended.id()).add(ended);
    } else if (report instanceof Report.Ended ended
        && (isOpen(ended.id()) || isUnfinishedChild(ended.id()))) {
      // The attempt may have succeeded after it was declared lost.
      ReportRecorder.recordAndRetainResult(report, store);
    }
  }

  private boolean isOpen(AttemptId id) {
    return taskOf(id).filter(task -> task.isOpen(id.index())).isPresent();
  }

  private boolean isUnprocessed(AttemptId id) {
    return id.number() > store.lastEndedAttemptNumber(id.task(), id.index());
  }

  /**
   * Whether the attempt is of a child with no recorded end. A local child may run before its
   * creation is committed.
   */
  private boolean isUnfinishedChild(AttemptId id) {
    return taskOf(id)
        .filter(
            task -> task instanceof OnDemandTaskRun && !task.outcomeCounter.hasEnded(id.index()))
        .isPresent();
  }

  private TaskTakeoverState takeoverStateOf(AttemptId id) {
    return taskOf(id).orElseThrow().takeoverState();
  }

  private Optional<TaskRun> taskOf(AttemptId id) {
    return Optional.ofNullable(tasks.get(id.task()));
  }
}
