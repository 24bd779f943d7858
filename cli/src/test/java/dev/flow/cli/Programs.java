package dev.flow.cli;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Skips a test when a program that it needs is not installed. */
final class Programs {
  private Programs() {}

  static void require(String... programs) {
    for (String program : programs) {
      boolean found =
          Stream.of((System.getenv("PATH") + ":/usr/sbin").split(":"))
              .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
      assumeTrue(found, program + " is not installed");
    }
  }
}
