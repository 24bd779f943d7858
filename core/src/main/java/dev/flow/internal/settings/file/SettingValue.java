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
 * One setting as one layer gives it. It is checked when it is made.
 *
 * @param origin a file and a line, a variable, or the command line
 * @param file the one that it stands in, from whose folder its paths start
 */
public record SettingValue(String key, String text, String origin, Optional<Path> file) {
  static final String COMMAND_LINE = "command line";

  public SettingValue {
    key = SettingsSection.canonical(key);
    try {
      Settings.check(key, text);
    } catch (FlowException e) {
      throw from(origin, e);
    }
  }

  /** With its paths expanded and made absolute. */
  SettingValue anchored(StandardPaths standardPaths) {
    Path base = file.map(Path::getParent).orElse(standardPaths.workingDir());
    UnaryOperator<String> expand =
        file.isPresent()
            ? standardPaths::expand
            : path -> HomeFolder.expand(path, standardPaths.environment());
    String absolute;
    try {
      absolute =
          SettingsSection.declaration(key)
              .syntax()
              .withPaths(text, path -> base.resolve(expand.apply(path)).normalize().toString());
    } catch (FlowException | InvalidPathException e) {
      throw from(origin, new FlowException(key + ": " + e.getMessage(), e));
    }
    return new SettingValue(key, absolute, origin, file);
  }

  /** The complaint, with the place where its cause can be corrected. */
  static FlowException from(String origin, FlowException complaint) {
    return origin.equals(COMMAND_LINE)
        ? complaint
        : new FlowException(origin + ": " + complaint.getMessage(), complaint);
  }
}
