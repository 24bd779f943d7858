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
 * Where the value of a variable is kept, for a task that must have it and for Flow not to. Only
 * this reference is ever stored; the shell that starts a worker follows it.
 *
 * @param name of the variable or the file
 */
public record SecretReference(boolean isFile, String name) {
  private static final String PREFIX = "secret:";
  private static final String VARIABLE = PREFIX + "variable:";
  private static final String FILE = PREFIX + "file:";

  /** Empty if the text is an ordinary value. */
  public static Optional<SecretReference> in(String text) {
    if (!text.startsWith(PREFIX)) {
      return Optional.empty();
    } else if (text.matches(VARIABLE + "[A-Za-z_]\\w*")) {
      return Optional.of(new SecretReference(false, text.substring(VARIABLE.length())));
    } else if (text.matches(FILE + ".+")) {
      return Optional.of(new SecretReference(true, text.substring(FILE.length())));
    }
    // The text is not quoted, since it may be the secret itself.
    throw new IllegalArgumentException(
        "Name a secret as %sNAME or %sPATH.".formatted(VARIABLE, FILE));
  }

  static String withPath(String text, UnaryOperator<String> change) {
    return text.startsWith(FILE) ? FILE + change.apply(text.substring(FILE.length())) : text;
  }

  /** The rest of its path, if that starts in the home folder, as in an annotation it may. */
  public Optional<String> belowHome() {
    return Optional.of(name)
        .filter(path -> isFile && path.startsWith("~/"))
        .map(path -> path.substring(2));
  }

  /** Whether a process with this environment and working directory would find it. */
  public boolean isAvailable(Map<String, String> environment, Path workingDir) {
    if (!isFile) {
      return !environment.getOrDefault(name, "").isEmpty();
    }
    Path file = file(environment, workingDir);
    try (InputStream in = Files.newInputStream(file)) {
      // No variable can hold the zero bytes of UTF-16.
      String start = new String(in.readNBytes(4), ISO_8859_1);
      return !start.isEmpty() && start.indexOf(0) < 0;
    } catch (IOException e) {
      return false;
    }
  }

  /**
   * Its value, for Flow's own use.
   *
   * @throws IllegalArgumentException if it is not to be had
   */
  String read(Map<String, String> environment, Path workingDir) {
    if (!isAvailable(environment, workingDir)) {
      throw new IllegalArgumentException(lack("It"));
    }
    return isFile
        ? TextFile.read(file(environment, workingDir))
        : environment.getOrDefault(name, "");
  }

  private Path file(Map<String, String> environment, Path workingDir) {
    return belowHome()
        .map(HomeFolder.in(environment)::resolve)
        .orElseGet(() -> workingDir.resolve(name));
  }

  /** A sentence for when it is not to be had. */
  public String lack(String setting) {
    return isFile
        ? "%s is to come from the file %s, which is empty or cannot be read. Put the secret there, as UTF-8."
            .formatted(setting, name)
        : "%s is to come from the variable %s, which is not set. Export it where you submit."
            .formatted(setting, name);
  }
}
