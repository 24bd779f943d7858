package dev.flow.internal.settings.file;

import dev.flow.FlowException;
import dev.flow.internal.settings.SettingKey;
import dev.flow.internal.settings.SettingKeyFamily;
import dev.flow.internal.settings.SettingType;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.SettingsSection;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.text.TomlEditor;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Writes settings as TOML that reads back the same. */
public final class SettingsTomlWriter {
  private SettingsTomlWriter() {}

  /** The TOML for the settings that are set, and for the built-in defaults of the rest. */
  public static String toToml(Settings settings) {
    Map<String, String> texts = defaultTexts();
    texts.putAll(settings.texts());
    Map<String, StringBuilder> tables = new TreeMap<>();
    texts.forEach(
        (key, text) -> {
          SettingType type = SettingsSection.declaration(key).type();
          tables
              .computeIfAbsent(tableOf(key), table -> new StringBuilder(header(table)))
              .append(
                  assignment(key, type.toTomlValue(type.mapPaths(text, StandardPaths::escape))));
        });
    return "# The settings of this run. Flow does not read this copy.\n"
        + String.join("", tables.values());
  }

  /** A file that sets nothing, and shows every key in a comment. */
  public static String template() {
    Map<String, StringBuilder> tables = new LinkedHashMap<>();
    for (SettingsSection section : SettingsSection.DOCUMENTED) {
      for (SettingKey<?> key : section.entries()) {
        String name = section.prefix() + key.name();
        Object example =
            key.defaultText()
                .map(key.type()::toTomlValue)
                .orElse(key.type().isList() ? List.of() : "");
        tables
            .computeIfAbsent(
                tableOf(name),
                table ->
                    new StringBuilder(
                        table.contains(SettingKeyFamily.ANY_NAME)
                            ? header(table).replace("[", "# [")
                            : header(table)))
            .append("# ")
            .append(key.description().replace("`", ""))
            .append(
                key.defaultDescription().isEmpty()
                    ? ""
                    : " (default: " + key.defaultDescription().replace("`", "") + ")")
            .append("\n#")
            .append(assignment(name, example));
      }
    }
    return """
        # Settings for Flow. To change one, take away the # in front of it and give it a value.
        # [tasks.NAME] takes a task's options, as [defaults] does. [profiles.NAME] takes everything.
        """
        + String.join("", tables.values());
  }

  /** The built-in defaults, by full key, in a new map. */
  public static Map<String, String> defaultTexts() {
    Map<String, String> texts = new TreeMap<>();
    for (SettingsSection section :
        List.of(SettingsSection.RUN, SettingsSection.DEFAULTS, SettingsSection.DISPATCH)) {
      section
          .keys()
          .forEach(
              key ->
                  key.defaultText()
                      .ifPresent(text -> texts.put(section.prefix() + key.name(), text)));
    }
    return texts;
  }

  /** Converts a validated text to the Java value that is written to TOML. */
  public static Object toTomlValue(String key, String text) {
    return SettingsSection.declaration(key).type().toTomlValue(text);
  }

  /**
   * Joins the items of a list into one text. A key that is not a list must have exactly one item.
   */
  public static String join(String key, List<String> texts) {
    if (texts.size() != 1 && !SettingsSection.declaration(key).type().isList()) {
      throw new FlowException(
          "%s takes one value, not %d. Put it in quotes if it has spaces."
              .formatted(key, texts.size()));
    }
    return String.join("\n", texts);
  }

  private static String tableOf(String key) {
    return key.substring(0, key.lastIndexOf('.'));
  }

  private static String header(String table) {
    return "\n[" + TomlEditor.key(table) + "]\n";
  }

  private static String assignment(String key, Object value) {
    return TomlEditor.key(key.substring(key.lastIndexOf('.') + 1))
        + " = "
        + TomlEditor.literal(value)
        + "\n";
  }
}
