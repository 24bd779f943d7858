package dev.flow.internal.process;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds programs as a shell does. */
public final class SearchPath {
  private SearchPath() {}

  /**
   * The bash on this process's {@code PATH}, or else the system's, since a task may set any {@code
   * PATH}.
   */
  public static String bash() {
    return find("bash", System.getenv()).map(Path::toString).orElse("/bin/bash");
  }

  /** Looks a program up on {@code PATH}. A name that contains a slash is used as a path. */
  public static Optional<Path> find(String program, Map<String, String> environment) {
    return find(program, environment.getOrDefault("PATH", ""), Path.of(""));
  }

  /** Looks a program up as a shell in the given folder does. */
  public static Optional<Path> find(String program, String searchPath, Path folder) {
    try {
      Stream<Path> candidates =
          program.contains("/")
              ? Stream.of(Path.of(program))
              : Stream.of(searchPath.split(File.pathSeparator, -1))
                  .map(entry -> Path.of(entry, program));
      return candidates
          .map(file -> folder.resolve(file).toAbsolutePath())
          .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
          .findFirst();
    } catch (InvalidPathException notAFileName) {
      return Optional.empty();
    }
  }
}
