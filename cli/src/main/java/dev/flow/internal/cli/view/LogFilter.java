package dev.flow.internal.cli.view;

import dev.flow.LogLevel;
import dev.flow.run.LogEntry;
import java.math.BigDecimal;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Selects log entries by level and field values.
 *
 * @param minLevel the lowest level to accept
 * @param fields the field values that an entry must have, as typed on the command line
 */
public record LogFilter(Optional<LogLevel> minLevel, Map<String, String> fields) {
  /**
   * Whether the filter has no conditions. Only then is plain output shown as well as log entries.
   */
  public boolean acceptsEverything() {
    return minLevel.isEmpty() && fields.isEmpty();
  }

  public boolean accepts(LogEntry entry) {
    return minLevel.filter(level -> entry.level().compareTo(level) < 0).isEmpty()
        && fields.entrySet().stream()
            .allMatch(field -> matches(entry.fields().get(field.getKey()), field.getValue()));
  }

  private static boolean matches(@Nullable Object value, String expected) {
    if (value instanceof BigDecimal number) {
      try {
        return number.compareTo(new BigDecimal(expected)) == 0;
      } catch (NumberFormatException notANumber) {
        return false;
      }
    }
    return value != null && value.toString().equals(expected);
  }
}
