package dev.flow.run;

import dev.flow.spi.Signature;
import dev.flow.spi.Task;
import java.util.Map;

/** A task as it would run under the current settings. */
public final class TaskDescription {
  private final Task task;
  private final Signature signature;
  private final Map<String, String> options;

  TaskDescription(Task task, Signature signature, Map<String, String> options) {
    this.task = task;
    this.signature = signature;
    this.options = options;
  }

  /** The task's node in the graph. */
  public Task task() {
    return task;
  }

  /** The signature and description of the task's method. */
  public Signature signature() {
    return signature;
  }

  /**
   * The options that are set, by setting key, such as {@code mem}. A memory size or a time that was
   * given without units has them here.
   */
  public Map<String, String> options() {
    return options;
  }
}
