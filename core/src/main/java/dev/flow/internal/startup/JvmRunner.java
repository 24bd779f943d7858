package dev.flow.internal.startup;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs a child JVM from the same Java installation as this process. */
final class JvmRunner {
  private JvmRunner() {}

  /** Runs {@code java} with this process's standard streams, waits, and throws if it fails. */
  static void run(ProcessBuilder builder, List<String> arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(arguments);
    command.add(0, Path.of(System.getProperty("java.home"), "bin", "java").toString());
    int status = builder.command(command).inheritIO().start().waitFor();
    if (status != 0) {
      throw new IOException(command + " ended with exit status " + status);
    }
  }
}
