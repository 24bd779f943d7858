package dev.flow.internal.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.store.folder.RunFolder;
import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Starts a JVM from a run's snapshot of the code, which outlives this process. */
final class DetachedJvm {
  // Its own process group and no hang-up, so closing the terminal or Ctrl-C does not reach it.
  private static final String DETACH = "trap '' HUP; set -m; \"$@\" </dev/null >&2 & echo $!";

  private DetachedJvm() {}

  /**
   * Returns its process id.
   *
   * @param role names it in a message
   * @param arguments what follows {@code java}
   */
  static long start(String role, RunFolder folder, HostEnvironment host, List<String> arguments) {
    List<String> command =
        new ArrayList<>(List.of("bash", "-c", DETACH, "flow-" + role, WorkerCommand.ownJava()));
    command.addAll(arguments);
    ProcessBuilder builder =
        ProcessBuilders.builder(command, host.environment())
            .directory(folder.root().toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(folder.dispatcherLog().toFile()));
    // Or it would end with the worker whose task has woken the run.
    builder.environment().remove(WorkerCommand.MARK);
    try (BufferedReader pid = builder.start().inputReader(UTF_8)) {
      return Long.parseLong(String.valueOf(pid.readLine()));
    } catch (IOException | NumberFormatException e) {
      throw new FlowException("cannot start the %s: %s.".formatted(role, e.getMessage()), e);
    }
  }
}
