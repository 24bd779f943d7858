package dev.flow.internal.engine;

import dev.flow.internal.label.TaskOffRules;
import dev.flow.spi.Task;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** Decides whether a task is on or off, as soon as its {@code when} and its sources allow. */
final class TaskOnOffDecider {
  private final Task task;
  private final TaskArgumentBuilder inputs;
  private final Map<String, WiredTaskRun> upstream;
  private final Optional<String> offFromStart;
  private boolean isOn;

  TaskOnOffDecider(
      Task task,
      TaskArgumentBuilder inputs,
      Map<String, WiredTaskRun> upstream,
      Optional<String> offFromStart) {
    this.task = task;
    this.inputs = inputs;
    this.upstream = upstream;
    this.offFromStart = offFromStart;
  }

  /** False while that is undecided. */
  boolean isOn() {
    return isOn;
  }

  /** Returns why the task is off, if it is. */
  Optional<String> decide() {
    if (isOn) {
      return Optional.empty();
    }
    Optional<String> reason =
        offFromStart.or(
            () ->
                TaskOffRules.reasonFor(
                    task,
                    inputs::conditionValueOf,
                    name -> Objects.requireNonNull(upstream.get(name)).isOff()));
    // If a job that the condition tests has failed, the task counts as on, and is then skipped.
    isOn =
        reason.isEmpty()
            && upstream.values().stream().allMatch(WiredTaskRun::isDecided)
            && TaskOffRules.conditionsOf(task).stream()
                .allMatch(
                    condition -> inputs.canWaitNoLongerFor(TaskOffRules.inputOf(condition, task)));
    return reason;
  }
}
