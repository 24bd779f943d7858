package dev.flow.internal.protocol;

import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.software.CommandSetupScripts;
import dev.flow.internal.value.Value;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * The data that all attempts of a task share. It is sent once, not with every attempt.
 *
 * @param sharedArguments the arguments that are not fanned, in parameter order
 * @param heartbeatTimeout the longest time that an attempt may go without a heartbeat
 * @param warning how long before its time limit an attempt is warned; empty for the default
 * @param inWorkDir whether shell commands start in the attempt's work folder
 */
public record SharedAttemptData(
    String task,
    List<Value> sharedArguments,
    Optional<Duration> heartbeatTimeout,
    Optional<Duration> warning,
    Optional<ContainerSettings> container,
    boolean inWorkDir,
    CommandSetupScripts commands) {
  public SharedAttemptData(
      String task, List<Value> sharedArguments, TaskOptions options, CommandSetupScripts commands) {
    this(
        task,
        sharedArguments,
        options.heartbeat(),
        options.warning(),
        options.container(),
        options.inWorkDir(),
        commands);
  }
}
