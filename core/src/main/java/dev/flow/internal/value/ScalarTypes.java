package dev.flow.internal.value;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.internal.text.BooleanParser;
import dev.flow.internal.text.DateNormalizer;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Parses and writes the scalar types, whose values are a single JSON token. */
public final class ScalarTypes {
  // Matches 5.0 and 5.00, but not 5.000, where the point may be a thousands separator.
  private static final Pattern WHOLE_WITH_POINT = Pattern.compile("^(-?\\d+)\\.00?$");
  private static final Pattern TYPE_SUFFIX = Pattern.compile(".*[dDfF]");
  private static final Map<Class<?>, Kind> KINDS = new HashMap<>();

  /**
   * How one scalar type is written and parsed.
   *
   * @param quoted whether its values are JSON strings
   * @param expected completes "... is not" in an error message
   */
  record Kind(boolean quoted, String expected, Function<String, ?> parser) {}

  static {
    String whole = "a whole number";
    registerUnquoted("true or false", ScalarTypes::parseBoolean, boolean.class, Boolean.class);
    registerUnquoted(whole + " from -128 to 127", Byte::valueOf, byte.class, Byte.class);
    registerUnquoted(whole + " from -32768 to 32767", Short::valueOf, short.class, Short.class);
    registerUnquoted(whole + " that fits an int", Integer::valueOf, int.class, Integer.class);
    registerUnquoted(whole + " that fits a long", Long::valueOf, long.class, Long.class);
    registerUnquoted("a number", Float::valueOf, float.class, Float.class);
    registerUnquoted("a number", Double::valueOf, double.class, Double.class);
    registerUnquoted(whole, BigInteger::new, BigInteger.class);
    registerUnquoted("a number", BigDecimal::new, BigDecimal.class);
    quoted("one character", ScalarTypes::parseCharacter, char.class, Character.class);
    quoted("text", text -> text, String.class);
    quoted("a duration such as PT1H30M", Duration::parse, Duration.class);
    quoted("a period such as P2M10D", Period::parse, Period.class);
    quoted("an instant such as 2025-01-31T09:30:00Z", Instant::parse, Instant.class);
    quoted("a date such as 2025-01-31", LocalDate::parse, LocalDate.class);
    quoted("a time such as 09:30", LocalTime::parse, LocalTime.class);
    quoted("a time such as 09:30+01:00", OffsetTime::parse, OffsetTime.class);
    quoted("a time such as 2025-01-31T09:30", LocalDateTime::parse, LocalDateTime.class);
    quoted("a time such as 2025-01-31T09:30+01:00", OffsetDateTime::parse, OffsetDateTime.class);
    quoted("a time such as 2025-01-31T09:30+01:00", ZonedDateTime::parse, ZonedDateTime.class);
    quoted("a year", text -> Year.of(Integer.parseInt(text)), Year.class);
    quoted("a month such as 2025-01", ScalarTypes::parseYearMonth, YearMonth.class);
    quoted("a day such as --01-31", MonthDay::parse, MonthDay.class);
    quoted("a zone such as Europe/Paris", ZoneId::of, ZoneId.class);
    quoted("an offset such as +01:00", ZoneOffset::of, ZoneOffset.class);
  }

  private ScalarTypes() {}

  /** The scalar class with this canonical name, if there is one. */
  public static Optional<Class<?>> classNamed(String name) {
    return Stream.concat(KINDS.keySet().stream(), Stream.<Class<?>>of(Path.class, Void.class))
        .filter(type -> type.getName().equals(name))
        .findFirst();
  }

  static Kind kind(Class<?> type) {
    return Objects.requireNonNull(KINDS.get(type), type::getName);
  }

  /**
   * Parses text that a user typed, accepting common date formats and whole numbers such as 5.0.
   *
   * @throws IllegalArgumentException if the text is not a value of this type
   */
  public static Value parse(Class<?> type, String text) {
    try {
      return parseStandard(type, text);
    } catch (IllegalArgumentException notStandard) {
      String normalized =
          DateNormalizer.supports(type)
              ? new DateNormalizer(type, Stream::empty).apply(text)
              : kind(type).quoted() ? text : WHOLE_WITH_POINT.matcher(text).replaceFirst("$1");
      if (normalized.equals(text)) {
        throw notStandard;
      }
      return parseStandard(type, normalized);
    }
  }

  private static Value parseStandard(Class<?> type, String text) {
    Kind kind = kind(type);
    boolean verbatim = type == String.class || type == char.class || type == Character.class;
    String trimmed = verbatim ? text : text.strip();
    try {
      Object parsed = kind.parser().apply(trimmed);
      // Java's own parser would take "5d" and "1f" for numbers, and 1e999 for infinity.
      if ((parsed instanceof Double || parsed instanceof Float)
          && (TYPE_SUFFIX.matcher(trimmed).matches()
              || (Double.isInfinite(((Number) parsed).doubleValue())
                  && !trimmed.endsWith("Infinity")))) {
        throw new NumberFormatException(trimmed);
      }
      return isUnquoted(type, parsed)
          ? Value.ofJson(parsed.toString())
          : Value.ofText(parsed.toString());
    } catch (IllegalArgumentException | DateTimeException e) {
      throw new IllegalArgumentException("\"%s\" is not %s".formatted(text, kind.expected()), e);
    }
  }

  static boolean isUnquoted(Class<?> type) {
    Kind kind = KINDS.get(type);
    return kind != null && !kind.quoted();
  }

  /** Whether the value's {@code toString()} is its JSON, without quotes. */
  static boolean isUnquoted(Class<?> type, Object value) {
    boolean finite =
        !(value instanceof Double || value instanceof Float)
            || Double.isFinite(((Number) value).doubleValue());
    return finite && isUnquoted(type);
  }

  static void write(Class<?> type, Object value, JsonGenerator out) throws IOException {
    if (isUnquoted(type, value)) {
      out.writeRawValue(value.toString());
    } else {
      out.writeString(value.toString());
    }
  }

  private static void registerUnquoted(
      String expected, Function<String, ?> parser, Class<?>... types) {
    Stream.of(types).forEach(type -> KINDS.put(type, new Kind(false, expected, parser)));
  }

  private static void quoted(String expected, Function<String, ?> parser, Class<?>... types) {
    Stream.of(types).forEach(type -> KINDS.put(type, new Kind(true, expected, parser)));
  }

  private static boolean parseBoolean(String text) {
    return BooleanParser.parse(text).orElseThrow(() -> new IllegalArgumentException(text));
  }

  private static char parseCharacter(String text) {
    if (text.length() != 1) {
      throw new IllegalArgumentException(text);
    }
    return text.charAt(0);
  }

  // YearMonth.parse wants a plus sign before a five-digit year, which toString does not write.
  private static YearMonth parseYearMonth(String text) {
    return YearMonth.parse(text.matches("\\d{5,}-\\d+") ? "+" + text : text);
  }
}
