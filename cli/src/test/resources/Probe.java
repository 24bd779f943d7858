import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.locks.LockSupport;

/** Lets a test see and steer tasks through files in the folder that they run in. */
final class Probe {
  private Probe() {}

  /** Notes that a call executes. It throws, or waits, while the test says so. */
  static void ran(Object call) {
    append("executed", call);
    if (Files.exists(Path.of("break-" + call))) {
      throw new IllegalStateException(call + " is broken");
    }
    while (Files.exists(Path.of("hold-" + call))) {
      LockSupport.parkNanos(50_000_000);
    }
  }

  static void append(String file, Object line) {
    try {
      Files.writeString(
          Path.of(file), line + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
