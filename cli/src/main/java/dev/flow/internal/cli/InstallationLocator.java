package dev.flow.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.flow.run.Program;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine;

/** Locates the version, resources and files of this installation of Flow. */
public final class InstallationLocator implements CommandLine.IVersionProvider {

  @Override
  public String[] getVersion() {
    return new String[] {"flow " + version()};
  }

  public static String version() {
    return readResource("version.txt").strip();
  }

  /** The command's own jar, if a user has built workflows into it. */
  public static Optional<Path> jarWithWorkflows() {
    return Optional.of(jar()).filter(jar -> !Program.workflowsIn(jar).isEmpty());
  }

  /** The Maven repository of Flow's jars, if present. The distribution archive includes one. */
  public static Optional<Path> mavenRepository() {
    return Optional.of(jar().resolveSibling("repository")).filter(Files::isDirectory);
  }

  public static String readResource(String name) {
    try (InputStream in =
        requireNonNull(InstallationLocator.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Path jar() {
    return Path.of(
        URI.create(
            InstallationLocator.class
                .getProtectionDomain()
                .getCodeSource()
                .getLocation()
                .toString()));
  }
}
