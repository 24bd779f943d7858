package dev.flow.cli;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds installed programs, and skips a test that needs one which is missing. */
final class Programs {
  private Programs() {}

  static void require(String... programs) {
    for (String program : programs) {
      assumeTrue(find(program).isPresent(), program + " is not installed");
    }
  }

  static Optional<Path> find(String program) {
    return Stream.of((System.getenv("PATH") + ":/usr/sbin").split(":"))
        .map(folder -> Path.of(folder, program))
        .filter(Files::isExecutable)
        .findFirst();
  }
}
