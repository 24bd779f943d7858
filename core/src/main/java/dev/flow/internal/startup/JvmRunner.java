package dev.flow.internal.startup;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs the JVM that this process runs on. */
final class JvmRunner {
  private JvmRunner() {}

  /** Waits for it, with its output joined to this process's. */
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
