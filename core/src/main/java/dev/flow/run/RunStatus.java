package dev.flow.run;

import dev.flow.RunState;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.submit.TaskLookup;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;

/** A snapshot of a run's state and of its tasks. */
public final class RunStatus {
  private final RunListEntry entry;
  private final List<TaskStatus> tasks;

  private RunStatus(RunListEntry entry, List<TaskStatus> tasks) {
    this.entry = entry;
    this.tasks = tasks;
  }

  static RunStatus of(RunListEntry entry) {
    return new RunStatus(entry, entry.tasks().stream().map(TaskStatus::new).toList());
  }

  /** The id of the run. */
  public String run() {
    return entry.folder().id().text();
  }

  /** The name of the run's workflow. */
  public String workflow() {
    return entry.workflow();
  }

  /** The state of the run as a whole. */
  public RunState state() {
    return entry.state();
  }

  /** The run directory. */
  public Path runDir() {
    return entry.folder().runDir();
  }

  /** When the run was submitted. */
  public Instant created() {
    return entry.created();
  }

  /** When the run last changed. */
  public Instant updated() {
    return entry.updated();
  }

  /** The status of each task, upstream before downstream. */
  public List<TaskStatus> tasks() {
    return tasks;
  }

  /**
   * Returns the status of the task with this name.
   *
   * @throws dev.flow.FlowException if there is no such task; the message suggests a similar name
   */
  public TaskStatus task(String name) {
    return tasks.stream()
        .filter(task -> task.name().equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                TaskLookup.noSuchTask(
                    workflow(), name, tasks.stream().map(TaskStatus::name).toList()));
  }

  /** Returns a copy of this status that lists only the given {@link #task}. */
  public RunStatus only(String task) {
    return new RunStatus(entry, List.of(task(task)));
  }

  /** The run and its tasks with their states, for people to read. */
  @Override
  public String toString() {
    return "%s %s %s".formatted(run(), state(), tasks);
  }
}
