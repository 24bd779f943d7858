package dev.flow.internal.settings;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.flow.internal.process.HomeFolder;
import dev.flow.internal.text.TextFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A reference to a secret in an environment variable or a file, which a task needs and Flow must
 * not store. Only the reference is stored; the shell that starts a worker resolves it.
 *
 * @param name the name of the variable, or the path of the file
 */
public record SecretReference(boolean isFile, String name) {
  private static final String PREFIX = "secret:";
  private static final String VARIABLE = PREFIX + "variable:";
  private static final String FILE = PREFIX + "file:";

  /** Parses a {@code secret:} reference; empty if the text is an ordinary value. */
  public static Optional<SecretReference> tryParse(String text) {
    if (!text.startsWith(PREFIX)) {
      return Optional.empty();
    } else if (text.matches(VARIABLE + "[A-Za-z_]\\w*")) {
      return Optional.of(new SecretReference(false, text.substring(VARIABLE.length())));
    } else if (text.matches(FILE + ".+")) {
      return Optional.of(new SecretReference(true, text.substring(FILE.length())));
    }
    // The message does not quote the text, which may be the secret itself.
    throw new IllegalArgumentException(
        "Name a secret as %sNAME or %sPATH.".formatted(VARIABLE, FILE));
  }

  /** The variable that a text names as a secret, if it does. */
  public static Optional<String> variableIn(String text) {
    return Optional.of(text)
        .filter(any -> text.startsWith(VARIABLE))
        .map(any -> text.substring(VARIABLE.length()));
  }

  static String mapPath(String text, UnaryOperator<String> change) {
    return text.startsWith(FILE) ? FILE + change.apply(text.substring(FILE.length())) : text;
  }

  /** The part of the path after {@code ~/}, if it starts so. A path from an annotation may. */
  public Optional<String> pathRelativeToHome() {
    return Optional.of(name)
        .filter(path -> isFile && path.startsWith("~/"))
        .map(path -> path.substring(2));
  }

  /** Whether a process with this environment and working directory would find the secret. */
  public boolean isAvailable(Map<String, String> environment, Path workingDir) {
    if (!isFile) {
      return !environment.getOrDefault(name, "").isEmpty();
    }
    Path file = file(environment, workingDir);
    try (InputStream in = Files.newInputStream(file)) {
      // Reject UTF-16, whose zero bytes no environment variable can hold.
      String start = new String(in.readNBytes(4), ISO_8859_1);
      return !start.isEmpty() && start.indexOf(0) < 0;
    } catch (IOException e) {
      return false;
    }
  }

  /**
   * Reads the secret, for Flow's own use.
   *
   * @throws IllegalArgumentException if the secret is not available
   */
  String read(Map<String, String> environment, Path workingDir) {
    if (!isAvailable(environment, workingDir)) {
      throw new IllegalArgumentException(unavailableMessage("It"));
    }
    return isFile
        ? TextFile.read(file(environment, workingDir))
        : environment.getOrDefault(name, "");
  }

  private Path file(Map<String, String> environment, Path workingDir) {
    return pathRelativeToHome()
        .map(HomeFolder.fromEnvironment(environment)::resolve)
        .orElseGet(() -> workingDir.resolve(name));
  }

  /** The error message for a setting whose secret is not available. */
  public String unavailableMessage(String setting) {
    return isFile
        ? "%s is to come from the file %s, which is empty or cannot be read. Put the secret there, as UTF-8."
            .formatted(setting, name)
        : "%s is to come from the variable %s, which is not set. Export it where you submit."
            .formatted(setting, name);
  }
}
