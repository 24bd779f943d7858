package dev.flow.internal.store;

import dev.flow.RunState;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Instant;
import java.util.List;

/** A run as the manifest lists it: enough to show it, and to find the rest. */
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

  /** The same run, found to have no dispatcher. */
  public RunListEntry stalled() {
    return new RunListEntry(folder, workflow, RunState.STALLED, created, updated, tasks);
  }

  /** A run whose tasks are all still waiting. */
  public static RunListEntry begun(RunFolder folder, Plan plan, Instant now) {
    return new RunListEntry(
        folder,
        plan.graph().name(),
        RunState.RUNNING,
        plan.created(),
        now,
        plan.graph().tasks().stream().map(task -> TaskRecord.waiting(task.name())).toList());
  }
}
