package dev.flow.internal.process;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/** The user's home folder. */
public final class HomeFolder {
  private HomeFolder() {}

  public static Path fromEnvironment(Map<String, String> environment) {
    return Optional.ofNullable(environment.get("HOME"))
        .map(Path::of)
        .filter(Path::isAbsolute)
        .orElseGet(() -> Path.of(System.getProperty("user.home")));
  }

  /** Replaces a leading {@code ~}, which a shell leaves alone in {@code KEY=~/x}. */
  public static String expandTilde(String path, Map<String, String> environment) {
    return path.equals("~") || path.startsWith("~/")
        ? fromEnvironment(environment) + path.substring(1)
        : path;
  }
}
