package dev.flow.run;

import dev.flow.spi.Signature;
import dev.flow.spi.Task;
import java.util.Map;

/** A task as it would run under the present settings. */
public final class TaskDescription {
  private final Task task;
  private final Signature signature;
  private final Map<String, String> options;

  TaskDescription(Task task, Signature signature, Map<String, String> options) {
    this.task = task;
    this.signature = signature;
    this.options = options;
  }

  /** Its place in the graph. */
  public Task task() {
    return task;
  }

  /** What its method says of itself. */
  public Signature signature() {
    return signature;
  }

  /**
   * Those that are set, by their keys in the settings, such as {@code mem}. A memory or a time that
   * was given without units has them here.
   */
  public Map<String, String> options() {
    return options;
  }
}
