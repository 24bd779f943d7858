package dev.flow.internal.cli.view;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.text.JsonObjects;
import dev.flow.run.AttemptLog;
import dev.flow.run.LogEntry;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Formats log entries and plain output as text or JSON. The JSON fields keep their names and
 * meanings in every release.
 */
public final class LogFormat {
  private static final Pattern NEEDS_NO_QUOTES = Pattern.compile("[^\\s\"=\\p{Cc}]+");

  private static final Pattern COLOUR = Pattern.compile("\\e\\[[\\d;]*[mK]");

  private LogFormat() {}

  /** Formats an entry's message, followed by its fields as {@code name=value}. */
  public static String messageWithFields(LogEntry entry) {
    StringBuilder text = new StringBuilder(entry.message());
    entry
        .fields()
        .forEach(
            (name, value) ->
                text.append(' ')
                    .append(name)
                    .append('=')
                    .append(
                        value instanceof String string && NEEDS_NO_QUOTES.matcher(string).matches()
                            ? string
                            : JsonObjects.toJson(value)));
    return text.toString();
  }

  static String line(LogEntry entry) {
    return "%s %s %s"
        .formatted(
            entry.time().truncatedTo(ChronoUnit.MILLIS), entry.level(), messageWithFields(entry));
  }

  /** Formats one line as JSON. Plain output has no log entry, and so no time or level. */
  static String json(AttemptLog log, Optional<LogEntry> entry, String message) {
    Map<String, Object> line = new LinkedHashMap<>();
    line.put("task", log.task());
    line.put("index", log.index());
    line.put("attempt", log.attempt());
    line.put("time", entry.map(LogEntry::time));
    line.put("level", entry.map(LogEntry::level));
    line.put("message", message);
    line.put("fields", entry.map(LogEntry::fields).orElse(Map.of()));
    line.put("labels", new JsonObjects.Raw(log.labels().toJson()));
    log.originalRun().ifPresent(run -> line.put("originalRun", run));
    return JsonObjects.toJson(line);
  }

  public static String withoutLineEnd(byte[] text) {
    return new String(text, UTF_8).replaceFirst("\\r?\\n\\z", "");
  }

  public static String withoutColours(String text) {
    return COLOUR.matcher(text).replaceAll("");
  }
}
