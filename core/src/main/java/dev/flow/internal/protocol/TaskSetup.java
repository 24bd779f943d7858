package dev.flow.internal.protocol;

import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.value.Value;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * What all the attempts of a task have in common. It is sent once, however many there are.
 *
 * @param shared the arguments that are not fanned, in the order of the parameters
 * @param heartbeat how long an attempt may go without one
 * @param warning how long before the end of its time it is told so, if not as usual
 */
public record TaskSetup(
    String task,
    List<Value> shared,
    Optional<Duration> heartbeat,
    Optional<Duration> warning,
    Optional<ContainerSettings> container) {
  public TaskSetup(String task, List<Value> shared, TaskOptions options) {
    this(task, shared, options.heartbeat(), options.warning(), options.container());
  }
}
