package dev.flow.internal.text;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoField;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Converts the dates and times of one column from common written formats to ISO 8601. */
public final class DateNormalizer implements UnaryOperator<String> {
  private static final Set<Class<?>> ZONED =
      Set.of(Instant.class, OffsetDateTime.class, ZonedDateTime.class);
  private static final Pattern TIME_OF_DAY =
      Pattern.compile(
          "(?i)(?:^|[T\\h,]+)(\\d{1,2}):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d{1,9}))?)?\\h*([AP]M)?\\h*(Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?)?$");
  private static final Pattern YEAR_FIRST =
      Pattern.compile("(\\d{4})[-/.](\\d{1,2})[-/.](\\d{1,2})|(\\d{4})(\\d\\d)(\\d\\d)");
  private static final Pattern YEAR_LAST =
      Pattern.compile("(\\d{1,2})([-/.])\\h?(\\d{1,2})\\2\\h?(\\d\\d|\\d{4})");
  private static final String DAY = "(?<day>\\d{1,2})(?:st|nd|rd|th)?";
  private static final String MONTH = "(?<month>[A-Za-z]{3,9})";
  private static final String SEPARATORS = "[-/.,\\h]*";
  private static final List<Pattern> WITH_MONTH_NAME =
      Stream.of(DAY + SEPARATORS + MONTH + SEPARATORS, MONTH + SEPARATORS + DAY + "[-/.,\\h]+")
          .map(
              start ->
                  Pattern.compile("(?:[A-Za-z]{3,9},\\h*)?" + start + "(?<year>\\d\\d|\\d{4})"))
          .toList();
  private static final int MONTHS = 12;
  private static final int MAX_LENGTH = 100;

  private final Class<?> type;
  private final Supplier<Stream<String>> column;
  private @Nullable List<Boolean> dayComesFirst;

  /** Takes the class of the values, and a supplier of the whole column for ambiguous dates. */
  public DateNormalizer(Class<?> type, Supplier<Stream<String>> column) {
    this.type = type;
    this.column = column;
  }

  public static boolean supports(Class<?> type) {
    return ZONED.contains(type)
        || type == LocalDate.class
        || type == LocalDateTime.class
        || type == LocalTime.class;
  }

  /**
   * Normalizes a cell. Unrecognized text is passed on, for the value parser to accept or reject.
   */
  @Override
  public String apply(String cell) {
    String text = cell.strip();
    try {
      return text.length() > MAX_LENGTH ? text : toIso(text).orElse(text);
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(
          "\"%s\" is not a date or time that exists. Correct it".formatted(text), e);
    }
  }

  private Optional<String> toIso(String text) {
    Matcher timeMatch = TIME_OF_DAY.matcher(text);
    boolean hasTime = timeMatch.find();
    String day = hasTime ? text.substring(0, timeMatch.start()) : text;
    LocalTime time = hasTime ? timeOf(timeMatch) : LocalTime.MIDNIGHT;
    Optional<ZoneOffset> zone =
        Optional.ofNullable(hasTime ? timeMatch.group(6) : null)
            .map(name -> name.matches("[+-].*") ? ZoneOffset.of(name) : ZoneOffset.UTC);
    if (type == LocalTime.class) {
      return Optional.of(time.toString()).filter(any -> hasTime && day.isEmpty() && zone.isEmpty());
    }
    Optional<LocalDateTime> local = dateOf(day).map(time::atDate);
    if (!ZONED.contains(type)) {
      return local
          .filter(
              moment ->
                  zone.isEmpty()
                      && (type == LocalDateTime.class || time.equals(LocalTime.MIDNIGHT)))
          .map(
              moment ->
                  type == LocalDate.class ? moment.toLocalDate().toString() : moment.toString());
    } else if (local.isPresent() && zone.isEmpty()) {
      throw new IllegalArgumentException(
          "\"%s\" does not say which time zone it is in. Add Z or an offset such as +01:00"
              .formatted(text));
    }
    return local
        .map(moment -> moment.atOffset(zone.orElseThrow()))
        .map(moment -> type == Instant.class ? moment.toInstant().toString() : moment.toString());
  }

  private static LocalTime timeOf(MatchResult timeMatch) {
    int hour = number(timeMatch.group(1));
    if (timeMatch.group(5) != null) {
      ChronoField.CLOCK_HOUR_OF_AMPM.checkValidValue(hour);
      hour = hour % 12 + (timeMatch.group(5).equalsIgnoreCase("PM") ? 12 : 0);
    }
    String fraction = Objects.requireNonNullElse(timeMatch.group(4), "");
    return LocalTime.of(
        hour,
        number(timeMatch.group(2)),
        number(Objects.requireNonNullElse(timeMatch.group(3), "0")),
        number(fraction + "0".repeat(9 - fraction.length())));
  }

  private Optional<LocalDate> dateOf(String text) {
    Matcher parts = YEAR_FIRST.matcher(text);
    if (parts.matches()) {
      int first = parts.group(1) == null ? 4 : 1;
      return Optional.of(
          LocalDate.of(
              number(parts.group(first)),
              number(parts.group(first + 1)),
              number(parts.group(first + 2))));
    }
    parts = YEAR_LAST.matcher(text);
    if (parts.matches()) {
      int year = year(parts.group(4), text);
      int first = number(parts.group(1));
      int second = number(parts.group(3));
      boolean dayFirst =
          first == second || isDayFirst(parts).orElseGet(() -> isDayFirstInColumn(text));
      return Optional.of(
          dayFirst ? LocalDate.of(year, second, first) : LocalDate.of(year, first, second));
    }
    return WITH_MONTH_NAME.stream()
        .map(pattern -> pattern.matcher(text))
        .filter(Matcher::matches)
        .findFirst()
        .flatMap(
            match ->
                Stream.of(Month.values())
                    .filter(
                        month ->
                            month.name().startsWith(match.group("month").toUpperCase(Locale.ROOT)))
                    .findFirst()
                    .map(
                        month ->
                            LocalDate.of(
                                year(match.group("year"), text),
                                month,
                                number(match.group("day")))));
  }

  /**
   * Whether the day comes first; empty if the date alone does not show it. With dots, the day
   * normally comes first.
   */
  private static Optional<Boolean> isDayFirst(MatchResult parts) {
    if (number(parts.group(3)) > MONTHS) {
      return Optional.of(false);
    }
    return number(parts.group(1)) > MONTHS || parts.group(2).equals(".")
        ? Optional.of(true)
        : Optional.empty();
  }

  private boolean isDayFirstInColumn(String text) {
    if (dayComesFirst == null) {
      try (Stream<String> texts = column.get()) {
        dayComesFirst =
            texts
                .filter(other -> other.length() <= MAX_LENGTH)
                .map(other -> YEAR_LAST.matcher(TIME_OF_DAY.matcher(other).replaceFirst("")))
                .filter(parts -> parts.matches() && !parts.group(2).equals("."))
                .flatMap(parts -> isDayFirst(parts).stream())
                .distinct()
                .limit(2)
                .toList();
      }
    }
    if (dayComesFirst.size() != 1) {
      throw new IllegalArgumentException(
          "\"%s\" is ambiguous: the day or the month could come first, and %s. Write dates as 2025-01-31"
              .formatted(
                  text,
                  dayComesFirst.isEmpty()
                      ? "no other date tells which"
                      : "the column has dates of both kinds"));
    }
    return dayComesFirst.get(0);
  }

  private static int year(String digits, String text) {
    if (digits.length() == 2) {
      throw new IllegalArgumentException(
          "\"%s\" is ambiguous: it does not give the century. Write dates as 2025-01-31"
              .formatted(text));
    }
    return number(digits);
  }

  private static int number(String digits) {
    return Integer.parseInt(digits);
  }
}
