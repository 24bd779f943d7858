package dev.flow.internal.startup;

import dev.flow.internal.process.JvmLaunch;
import java.io.IOException;
import java.util.List;

/** Runs a child JVM from the same Java installation as this process. */
final class JvmRunner {
  private JvmRunner() {}

  /** Runs {@code java} with this process's standard streams, waits, and throws if it fails. */
  static void run(ProcessBuilder builder, List<String> arguments)
      throws IOException, InterruptedException {
    int status =
        builder.command(JvmLaunch.uncheckedCommand(arguments)).inheritIO().start().waitFor();
    if (status != 0) {
      throw new IOException("java " + arguments + " ended with exit status " + status);
    }
  }
}
