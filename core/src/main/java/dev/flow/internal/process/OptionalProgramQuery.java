package dev.flow.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Asks a program a question that Flow can do without. */
public final class OptionalProgramQuery {
  private OptionalProgramQuery() {}

  /** What the program prints, which must fit into a pipe; empty if it fails or takes too long. */
  public static Optional<String> of(ProcessBuilder builder, Duration timeout) {
    try {
      Process process =
          builder
              .redirectInput(new File("/dev/null"))
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      try (InputStream out = process.getInputStream()) {
        // Reading to the end would wait for any daemon that the program has left.
        return process.waitFor(timeout.toMillis(), TimeUnit.MILLISECONDS)
                && process.exitValue() == 0
            ? Optional.of(new String(out.readNBytes(out.available()), UTF_8))
            : Optional.empty();
      } finally {
        if (process.isAlive()) {
          ProcessTree.of(process.toHandle()).forEach(ProcessHandle::destroyForcibly);
        }
      }
    } catch (IOException notInstalled) {
      return Optional.empty();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    }
  }
}
