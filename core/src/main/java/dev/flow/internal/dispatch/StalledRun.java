package dev.flow.internal.dispatch;

import dev.flow.RunState;
import dev.flow.internal.store.ChildRecord;
import dev.flow.internal.store.Happening;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunReader;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.TaskRecord;
import java.util.List;
import java.util.Optional;

/** Does, for a run that has no dispatcher, what one would have done to cancel it. */
final class StalledRun {
  private final Tenure tenure;

  private StalledRun(Tenure tenure) {
    this.tenure = tenure;
  }

  /** Cancels it, and any jobs that its last dispatcher left. */
  static void cancel(RunFolder folder, Lease lease, Site site) {
    Plan plan = RunReader.read(folder).plan();
    Tenure.hold(
        folder, plan, lease, site, Shift.ofProcess(), tenure -> new StalledRun(tenure).cancel());
  }

  private void cancel() {
    RunRecord run = tenure.database.reader().run();
    if (run.state() != RunState.RUNNING) {
      return;
    }
    tenure.executors.inherit();
    tenure.executors.close();
    ChildRuns.cancelAll(tenure.folder, tenure.site);
    Recovery.read(tenure.folder, (report, isLocal) -> Recovery.absorb(report, tenure.database));
    closeQuestions();
    List<TaskRecord> tasks = run.tasks().stream().map(TaskRecord::cancelled).toList();
    tasks.forEach(tenure.database::save);
    for (TaskRecord task : run.tasks()) {
      if (!task.state().hasEnded()) {
        tenure.database.tell(Happening.ofEnd(task.cancelled(), Optional.empty()));
      }
    }
    tenure.finish(RunState.CANCELLED, tasks, RunDirRecords.Knowledge.NONE, entry -> {});
  }

  private void closeQuestions() {
    for (ChildRecord question : tenure.database.children().openQuestions()) {
      tenure.database.tell(
          Happening.ofQuestion(Happening.CLOSED, question.ties().get(0).caller(), question.id()));
    }
  }
}
