package dev.flow.internal.cli.view;

import dev.flow.LogLevel;
import dev.flow.run.LogEntry;
import java.math.BigDecimal;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Picks entries out of a log.
 *
 * @param least the lowest level that is wanted
 * @param fields values that an entry must have, as they would be typed
 */
public record LogFilter(Optional<LogLevel> least, Map<String, String> fields) {
  /** Whether it asks for nothing, and so lets plain output through too. */
  public boolean isOpen() {
    return least.isEmpty() && fields.isEmpty();
  }

  public boolean accepts(LogEntry entry) {
    return least.filter(level -> entry.level().compareTo(level) < 0).isEmpty()
        && fields.entrySet().stream()
            .allMatch(field -> matches(entry.fields().get(field.getKey()), field.getValue()));
  }

  private static boolean matches(@Nullable Object value, String typed) {
    if (value instanceof BigDecimal number) {
      try {
        return number.compareTo(new BigDecimal(typed)) == 0;
      } catch (NumberFormatException notANumber) {
        return false;
      }
    }
    return value != null && value.toString().equals(typed);
  }
}
