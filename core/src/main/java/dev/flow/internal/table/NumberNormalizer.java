package dev.flow.internal.table;

import static java.util.Objects.requireNonNull;

import java.math.BigDecimal;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Converts the numbers of one column to Java's format, accepting decimal commas and thousands
 * separators.
 */
final class NumberNormalizer implements UnaryOperator<String> {
  private static final Pattern INFINITY = Pattern.compile("(?i)([+-]?)inf(inity)?");
  // A spreadsheet displays a long id in this rounded form, and saves what it displays.
  private static final Pattern ROUNDED = Pattern.compile("-?\\d\\.\\d+[eE]\\+?(1[1-9]|[2-9]\\d)");
  private static final int MAX_DIGITS = 10_000;

  private final boolean isInteger;
  private final char delimiter;
  private final Supplier<Stream<String>> column;
  private @Nullable List<DecimalSeparator> separatorsInColumn;

  /** A decimal separator. The other character is then the thousands separator. */
  private enum DecimalSeparator {
    POINT(".", ","),
    COMMA(",", ".");

    private final String decimal;
    private final Pattern pattern;

    DecimalSeparator(String decimal, String thousands) {
      this.decimal = decimal;
      this.pattern =
          Pattern.compile(
              "([+-]?)([1-9]\\d{0,2}(?:[%s'’\\h]\\d{3})++|\\d*)(?:[%s](\\d*))?([eE][+-]?\\d{1,4})?"
                  .formatted(thousands, decimal));
    }

    Optional<String> read(String text) {
      Matcher parts = pattern.matcher(text);
      if (!parts.matches()) {
        return Optional.empty();
      }
      return Optional.of(
          parts.group(1)
              + parts.group(2).replaceAll("\\D", "")
              + (text.contains(decimal) ? "." + parts.group(3) : "")
              + Objects.requireNonNullElse(parts.group(4), ""));
    }
  }

  NumberNormalizer(boolean isInteger, char delimiter, Supplier<Stream<String>> column) {
    this.isInteger = isInteger;
    this.delimiter = delimiter;
    this.column = column;
  }

  /** Normalizes a cell. Text that is not a number is passed on, for the value parser to reject. */
  @Override
  public String apply(String cell) {
    String text = CellReader.trim(cell).replace('−', '-');
    if (text.chars().allMatch(character -> character >= '0' && character <= '9')) {
      return text;
    }
    Optional<String> byPoint = DecimalSeparator.POINT.read(text);
    Optional<String> byComma = DecimalSeparator.COMMA.read(text);
    if (byPoint.isEmpty() && byComma.isEmpty()) {
      return text.equalsIgnoreCase("nan")
          ? "NaN"
          : INFINITY.matcher(text).matches()
              ? INFINITY.matcher(text).replaceFirst("$1Infinity")
              : text;
    }
    boolean differ = byPoint.isPresent() && byComma.isPresent() && !byPoint.equals(byComma);
    String number =
        (differ ? separatorFor(text).read(text) : byPoint.or(() -> byComma)).orElseThrow();
    return isInteger ? withoutFraction(number, text) : number;
  }

  private DecimalSeparator separatorFor(String text) {
    if (separatorsInColumn == null) {
      try (Stream<String> texts = column.get()) {
        separatorsInColumn =
            texts
                .flatMap(other -> unambiguousSeparator(other).stream())
                .distinct()
                .limit(2)
                .toList();
      }
    }
    return (separatorsInColumn.isEmpty()
            ? separatorFromDelimiter(text)
            : Optional.of(separatorsInColumn.get(0))
                .filter(only -> requireNonNull(separatorsInColumn).size() == 1))
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "\"%s\" could be %s or %s, and the rest of the column does not tell which. %s"
                        .formatted(
                            text,
                            DecimalSeparator.POINT.read(text).orElseThrow(),
                            DecimalSeparator.COMMA.read(text).orElseThrow(),
                            "Leave out the mark for thousands, or add a fourth decimal")));
  }

  /**
   * Guesses from the delimiter: commas go with decimal points, and semicolons with decimal commas.
   */
  private Optional<DecimalSeparator> separatorFromDelimiter(String text) {
    if (delimiter == ';') {
      return text.contains(",") || isInteger
          ? Optional.of(DecimalSeparator.COMMA)
          : Optional.empty();
    }
    return (isInteger ? delimiter == ',' : text.contains("."))
        ? Optional.of(DecimalSeparator.POINT)
        : Optional.empty();
  }

  private static Optional<DecimalSeparator> unambiguousSeparator(String text) {
    List<DecimalSeparator> fitting =
        Stream.of(DecimalSeparator.values())
            .filter(separator -> separator.read(text).isPresent())
            .toList();
    return fitting.size() == 1 ? Optional.of(fitting.get(0)) : Optional.empty();
  }

  /** Converts to an integer, since other programs write whole numbers as 5.0 or 1e+05. */
  private static String withoutFraction(String number, String text) {
    if (ROUNDED.matcher(number).matches()) {
      throw new IllegalArgumentException(
          "\"%s\" has lost digits, as a long number does in a spreadsheet. Write it out in full"
              .formatted(text));
    }
    try {
      return number.length() > MAX_DIGITS
          ? text
          : new BigDecimal(number).toBigIntegerExact().toString();
    } catch (NumberFormatException | ArithmeticException notWhole) {
      throw new IllegalArgumentException(
          "\"%s\" is not a whole number. Correct it".formatted(text), notWhole);
    }
  }
}
