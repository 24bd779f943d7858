package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.run.DiskUsage;
import java.io.IOException;
import java.util.Map;

/** Formats the size of work folders as text or JSON. */
public final class DiskUsageView {
  private DiskUsageView() {}

  public static String text(DiskUsage usage) {
    TextTable table = new TextTable("");
    table.row("TASK", "FOLDERS", "SIZE", "FREEABLE");
    usage.byTask().forEach((task, ofTask) -> addRow(table, task, ofTask));
    addRow(table, "total", usage);
    return table.toString();
  }

  private static void addRow(TextTable table, String name, DiskUsage usage) {
    table.row(
        name,
        Integer.toString(usage.folders()),
        HumanFormat.bytes(usage.bytes()),
        HumanFormat.bytes(usage.freeableBytes()));
  }

  /** A line for each run that keeps all its files. */
  public static String spared(DiskUsage usage) {
    return usage.spared().entrySet().stream()
        .map(run -> "Keeping the files of %s: %s.".formatted(run.getKey(), run.getValue()))
        .collect(joining("\n"));
  }

  public static String json(DiskUsage usage) {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          writeSizes(json, usage);
          json.writeArrayFieldStart("tasks");
          for (Map.Entry<String, DiskUsage> task : usage.byTask().entrySet()) {
            json.writeStartObject();
            json.writeStringField("name", task.getKey());
            writeSizes(json, task.getValue());
            json.writeEndObject();
          }
          json.writeEndArray();
          JsonLine.writeMap(json, "spared", usage.spared());
          json.writeEndObject();
        });
  }

  private static void writeSizes(JsonGenerator json, DiskUsage usage) throws IOException {
    json.writeNumberField("folders", usage.folders());
    json.writeNumberField("bytes", usage.bytes());
    json.writeNumberField("freeableBytes", usage.freeableBytes());
  }
}
