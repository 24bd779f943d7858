package dev.flow.internal.runtime;

import dev.flow.RunState;
import dev.flow.internal.engine.ReportRecorder;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.runtime.recovery.ResultFileRecovery;
import dev.flow.internal.runtime.recovery.RunDirManifestSync;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.folder.RunFolder;
import java.util.List;
import java.util.Optional;

/** Cancels a run that has no dispatcher, by taking the steps that a dispatcher would take. */
final class StalledRunCanceller {
  private final RunFolder folder;
  private final HostEnvironment host;
  private final RunDatabase database;
  private final RunExecutors executors;
  private final RunCommitter committer;

  StalledRunCanceller(
      RunFolder folder,
      HostEnvironment host,
      RunDatabase database,
      RunExecutors executors,
      RunCommitter committer) {
    this.folder = folder;
    this.host = host;
    this.database = database;
    this.executors = executors;
    this.committer = committer;
  }

  void cancel() {
    RunRecord run = database.reader().run();
    if (run.state() != RunState.RUNNING) {
      return;
    }
    executors.adoptJobs();
    executors.close();
    ChildRunSupervisor.cancelAll(folder, host);
    ResultFileRecovery.read(
        folder, (report, isLocal) -> ReportRecorder.recordAndRetainResult(report, database));
    closeQuestions();
    List<TaskRecord> tasks = run.tasks().stream().map(TaskRecord::cancelled).toList();
    tasks.forEach(database::save);
    for (TaskRecord task : run.tasks()) {
      if (!task.state().hasEnded()) {
        database.recordEvent(EventData.ofTaskEnd(task.cancelled(), Optional.empty(), Labels.NONE));
      }
    }
    committer.finish(RunState.CANCELLED, tasks, RunDirManifestSync.ImportHints.NONE);
  }

  private void closeQuestions() {
    for (ChildRecord question : database.children().openQuestions()) {
      database.recordEvent(
          EventData.ofQuestion(
              EventData.CLOSED, question.callerLinks().get(0).caller(), question.id()));
    }
  }
}
