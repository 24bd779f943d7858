package dev.flow.internal.settings.file;

import dev.flow.FlowException;
import dev.flow.internal.settings.SettingKey;
import dev.flow.internal.settings.SettingTable;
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
  public static String of(Settings settings) {
    Map<String, String> texts = builtIn();
    texts.putAll(settings.texts());
    Map<String, StringBuilder> tables = new TreeMap<>();
    texts.forEach(
        (key, text) -> {
          SettingType syntax = SettingsSection.declaration(key).syntax();
          tables
              .computeIfAbsent(tableOf(key), table -> new StringBuilder(header(table)))
              .append(assignment(key, syntax.typed(syntax.withPaths(text, StandardPaths::escape))));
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
            key.builtIn().map(key.syntax()::typed).orElse(key.syntax().isList() ? List.of() : "");
        tables
            .computeIfAbsent(
                tableOf(name),
                table ->
                    new StringBuilder(
                        table.contains(SettingTable.ANY_NAME)
                            ? header(table).replace("[", "# [")
                            : header(table)))
            .append("# ")
            .append(key.meaning().replace("`", ""))
            .append(
                key.otherwise().isEmpty()
                    ? ""
                    : " (default: " + key.otherwise().replace("`", "") + ")")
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
  public static Map<String, String> builtIn() {
    Map<String, String> texts = new TreeMap<>();
    for (SettingsSection section :
        List.of(SettingsSection.RUN, SettingsSection.DEFAULTS, SettingsSection.DISPATCH)) {
      section
          .keys()
          .forEach(
              key ->
                  key.builtIn().ifPresent(text -> texts.put(section.prefix() + key.name(), text)));
    }
    return texts;
  }

  /** Converts a validated text to the Java value that is written to TOML. */
  public static Object typed(String key, String text) {
    return SettingsSection.declaration(key).syntax().typed(text);
  }

  /**
   * Joins the items of a list into one text. A key that is not a list must have exactly one item.
   */
  public static String join(String key, List<String> texts) {
    if (texts.size() != 1 && !SettingsSection.declaration(key).syntax().isList()) {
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
