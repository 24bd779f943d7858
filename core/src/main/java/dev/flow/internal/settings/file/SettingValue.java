package dev.flow.internal.settings.file;

import dev.flow.FlowException;
import dev.flow.internal.process.HomeFolder;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.SettingsSection;
import dev.flow.internal.settings.StandardPaths;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * The value that one layer gives to one setting. The constructor validates it.
 *
 * @param origin where it was set: a file and line, an environment variable, or the command line
 * @param file the file that sets it; relative paths start from that file's folder
 */
public record SettingValue(String key, String text, String origin, Optional<Path> file) {
  static final String COMMAND_LINE = "command line";

  public SettingValue {
    key = SettingsSection.canonicalName(key);
    try {
      Settings.check(key, text);
    } catch (FlowException e) {
      throw withOrigin(origin, e);
    }
  }

  /** This value with its paths expanded and made absolute. */
  SettingValue withAbsolutePaths(StandardPaths standardPaths) {
    Path base = file.map(Path::getParent).orElse(standardPaths.workingDir());
    UnaryOperator<String> expand =
        file.isPresent()
            ? standardPaths::expand
            : path -> HomeFolder.expandTilde(path, standardPaths.environment());
    String absolute;
    try {
      absolute =
          SettingsSection.declaration(key)
              .type()
              .mapPaths(text, path -> base.resolve(expand.apply(path)).normalize().toString());
    } catch (FlowException | InvalidPathException e) {
      throw withOrigin(origin, new FlowException(key + ": " + e.getMessage(), e));
    }
    return new SettingValue(key, absolute, origin, file);
  }

  /** Prefixes an error with the place where the value was set, unless that is the command line. */
  static FlowException withOrigin(String origin, FlowException error) {
    return origin.equals(COMMAND_LINE)
        ? error
        : new FlowException(origin + ": " + error.getMessage(), error);
  }
}
