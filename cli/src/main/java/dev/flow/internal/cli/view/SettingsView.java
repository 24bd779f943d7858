package dev.flow.internal.cli.view;

import dev.flow.run.Configuration;
import java.util.List;

/** Formats settings and their keys as text or JSON. */
public final class SettingsView {
  private SettingsView() {}

  public static String text(List<Configuration.Setting> settings) {
    TextTable table = new TextTable("");
    settings.forEach(
        setting ->
            table.row(
                setting.key() + " = " + setting.value().replace("\n", ", "),
                "# " + setting.origin()));
    return table.toString();
  }

  public static String json(List<Configuration.Setting> settings) {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          for (Configuration.Setting setting : settings) {
            json.writeObjectFieldStart(setting.key());
            json.writeStringField("value", setting.value());
            json.writeStringField("origin", setting.origin());
            json.writeEndObject();
          }
          json.writeEndObject();
        });
  }

  public static String keysAsText(List<Configuration.Declaration> keys) {
    TextTable table = new TextTable("");
    for (Configuration.Declaration key : keys) {
      String suffix =
          (key.otherwise().isEmpty() ? "" : " (default: " + key.otherwise() + ")")
              + key.variable().map(" [%s]"::formatted).orElse("");
      table.row(key.key(), (key.meaning() + suffix).replace("`", ""));
    }
    return table
        + "\nThe options of a task, which stand here below defaults, can also be set below tasks.NAME.";
  }

  public static String keysAsJson(List<Configuration.Declaration> keys) {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          for (Configuration.Declaration key : keys) {
            json.writeObjectFieldStart(key.key());
            json.writeStringField("meaning", key.meaning());
            json.writeStringField("default", key.otherwise());
            json.writeStringField("variable", key.variable().orElse(null));
            json.writeEndObject();
          }
          json.writeEndObject();
        });
  }
}
