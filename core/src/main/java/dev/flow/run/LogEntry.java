package dev.flow.run;

import dev.flow.LogLevel;
import dev.flow.internal.protocol.LogEntryFormat;
import dev.flow.internal.text.JsonObjects;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** A structured entry that a task has written with {@link dev.flow.Context#log}. */
public final class LogEntry {
  private final Instant time;
  private final LogLevel level;
  private final String message;
  private final Map<String, Object> fields;

  LogEntry(Instant time, LogLevel level, String message, Map<String, Object> fields) {
    this.time = time;
    this.level = level;
    this.message = message;
    this.fields = fields;
  }

  /** When the entry was written, by the clock of the task's host. */
  public Instant time() {
    return time;
  }

  /** The severity of the entry. */
  public LogLevel level() {
    return level;
  }

  /** The text of the entry. */
  public String message() {
    return message;
  }

  /** The entry's fields, as strings, {@link java.math.BigDecimal}s, booleans, lists and maps. */
  public Map<String, Object> fields() {
    return fields;
  }

  /**
   * Parses the text after an entry separator. Returns empty if it is ordinary output of a call
   * rather than an entry.
   */
  static Optional<LogEntry> parse(String json) {
    try {
      Map<String, Object> members = JsonObjects.parseObject(json);
      if (members.get(LogEntryFormat.TIME) instanceof String time
          && members.get(LogEntryFormat.LEVEL) instanceof String level
          && members.get(LogEntryFormat.MESSAGE) instanceof String message
          && members.get(LogEntryFormat.FIELDS) instanceof Map<?, ?> fields) {
        Map<String, Object> named = new LinkedHashMap<>();
        fields.forEach((name, value) -> named.put(name.toString(), value));
        return Optional.of(
            new LogEntry(
                Instant.parse(time),
                LogLevel.valueOf(level),
                message,
                Collections.unmodifiableMap(named)));
      }
      return Optional.empty();
    } catch (IllegalArgumentException | DateTimeException notAnEntry) {
      return Optional.empty();
    }
  }
}
