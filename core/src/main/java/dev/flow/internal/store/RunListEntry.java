package dev.flow.internal.store;

import dev.flow.RunState;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Instant;
import java.util.List;

/** A run's entry in the manifest: enough to show the run in a list, and to find its folder. */
public record RunListEntry(
    RunFolder folder,
    String workflow,
    RunState state,
    Instant created,
    Instant updated,
    List<TaskRecord> tasks) {
  public static RunListEntry of(RunFolder folder, RunRecord run) {
    return new RunListEntry(
        folder,
        run.plan().graph().name(),
        run.state(),
        run.plan().created(),
        run.updated(),
        run.tasks());
  }

  /** Returns this entry marked as stalled, for a run that was found to have no dispatcher. */
  public RunListEntry asStalled() {
    return new RunListEntry(folder, workflow, RunState.STALLED, created, updated, tasks);
  }

  /** Creates the entry of a run that has just started, with all its tasks waiting. */
  public static RunListEntry started(RunFolder folder, Plan plan, Instant now) {
    return new RunListEntry(
        folder,
        plan.graph().name(),
        RunState.RUNNING,
        plan.created(),
        now,
        plan.graph().tasks().stream().map(task -> TaskRecord.waiting(task.name())).toList());
  }
}
