package dev.flow.run;

import dev.flow.RunState;
import dev.flow.internal.store.RunEntry;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;

/**
 * Where a run stands.
 *
 * @param updated when it last changed
 * @param tasks upstream before downstream
 */
public record RunStatus(
    String run,
    String workflow,
    RunState state,
    Path runDir,
    Instant created,
    Instant updated,
    List<TaskStatus> tasks) {
  static RunStatus of(RunEntry entry) {
    return new RunStatus(
        entry.folder().id().text(),
        entry.workflow(),
        entry.state(),
        entry.folder().runDir(),
        entry.created(),
        entry.updated(),
        entry.tasks().stream().map(TaskStatus::of).toList());
  }

  /** The task of that name, which must exist. */
  public TaskStatus task(String name) {
    return tasks.stream().filter(task -> task.name().equals(name)).findFirst().orElseThrow();
  }
}
