package dev.flow.run;

import dev.flow.LogLevel;
import dev.flow.internal.text.JsonObjects;
import dev.flow.internal.worker.LogLines;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * What a task has written with {@link dev.flow.Context#log}. In a log it is one line that starts
 * with {@link #SEPARATOR}.
 *
 * @param fields texts, {@link java.math.BigDecimal}s, truth values, lists and maps
 */
public record LogEntry(Instant time, LogLevel level, String message, Map<String, Object> fields) {
  /** The ASCII record separator. */
  public static final char SEPARATOR = LogLines.SEPARATOR;

  /** Reads what follows a separator; empty if that is only something that a call has printed. */
  public static Optional<LogEntry> parse(String json) {
    try {
      Map<String, Object> members = JsonObjects.members(json);
      if (members.get(LogLines.TIME) instanceof String time
          && members.get(LogLines.LEVEL) instanceof String level
          && members.get(LogLines.MESSAGE) instanceof String message
          && members.get(LogLines.FIELDS) instanceof Map<?, ?> fields) {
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
