package dev.flow.internal.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.store.folder.RunFolder;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/** Starts a JVM that runs from a run's code snapshot and outlives this process. */
final class DetachedJvm {
  // The JVM gets its own process group and ignores SIGHUP, so it survives Ctrl-C and the closing of
  // the terminal.
  private static final String DETACH_SCRIPT =
      "trap '' HUP; set -m; " + JvmLaunch.PREPARED + " </dev/null >&2 & echo $!";

  private DetachedJvm() {}

  /**
   * Starts the JVM and returns its process id.
   *
   * @param role what to call the JVM in an error message, such as {@code dispatcher}
   * @param arguments the arguments of the {@code java} command
   */
  static long start(String role, RunFolder folder, HostEnvironment host, List<String> arguments) {
    ProcessBuilder builder =
        ProcessBuilders.builder(JvmLaunch.command(DETACH_SCRIPT, arguments), host.environment())
            .directory(folder.root().toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(folder.dispatcherLog().toFile()));
    // If a task starts this JVM, the inherited marker would get the JVM killed with that task's
    // worker.
    builder.environment().remove(WorkerCommand.MARKER_VARIABLE);
    try (InputStream out = builder.start().getInputStream()) {
      String output = new String(out.readAllBytes(), UTF_8).strip();
      String lastLine = output.substring(output.lastIndexOf('\n') + 1);
      if (!lastLine.matches("\\d+")) {
        throw new FlowException(
            "cannot start the %s: %s".formatted(role, output.replaceFirst("^error: ", "")));
      }
      return Long.parseLong(lastLine);
    } catch (IOException e) {
      throw new FlowException("cannot start the %s: %s.".formatted(role, e.getMessage()), e);
    }
  }
}
