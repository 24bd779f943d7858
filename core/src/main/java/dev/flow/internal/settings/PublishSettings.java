package dev.flow.internal.settings;

import java.nio.file.Path;
import java.util.regex.Pattern;

/** Where and how a run publishes its files, and whether it keeps its temporary files. */
public record PublishSettings(Path dir, Mode mode, boolean prunes, boolean keepsTemporary) {
  private static final String DEFAULT_FOLDER = "results";
  // The second form is a URL from a variable, after it has been resolved as a relative path.
  private static final Pattern URL = Pattern.compile("^\\p{Alpha}[\\w+.-]*://|/(s3|gs|https?):/");

  /** How a file gets into the publish folder. */
  public enum Mode {
    COPY,
    /** A hard link where one can be made, and otherwise a copy. */
    LINK
  }

  public static PublishSettings of(Settings settings, Path runDir) {
    return new PublishSettings(
        runDir.resolve(settings.find(SettingKeys.PUBLISH_DIR).orElse(DEFAULT_FOLDER)),
        settings.get(SettingKeys.PUBLISH_MODE),
        settings.get(SettingKeys.PUBLISH_PRUNE),
        settings.get(SettingKeys.KEEP_TEMPORARY));
  }

  static String parseDir(String text) {
    if (URL.matcher(text).find()) {
      throw new IllegalArgumentException(
          "\"%s\" is a URL, and Flow publishes only to a folder. Give a path, and upload from there."
              .formatted(text));
    }
    return SettingKey.parseText(text);
  }
}
