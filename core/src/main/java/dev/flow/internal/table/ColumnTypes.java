package dev.flow.internal.table;

import dev.flow.FlowException;
import dev.flow.internal.text.DidYouMean;
import dev.flow.internal.text.NameNormalizer;
import dev.flow.spi.TableFormat;
import dev.flow.spi.ValueType;
import java.lang.invoke.MethodType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/** Classifies table columns by type, and matches them to the column names in a file. */
public final class ColumnTypes {
  private static final Set<Class<?>> INTEGER_TYPES =
      Set.of(Byte.class, Short.class, Integer.class, Long.class, BigInteger.class);
  private static final Set<Class<?>> FRACTIONAL_TYPES =
      Set.of(Float.class, Double.class, BigDecimal.class);

  private ColumnTypes() {}

  /** The boxed class of the column's cells if they are scalars, otherwise {@code Object}. */
  public static Class<?> classOf(TableFormat.Column column) {
    return column.type() instanceof ValueType.Scalar<?> scalar
        ? MethodType.methodType(scalar.type()).wrap().returnType()
        : Object.class;
  }

  static boolean isInteger(TableFormat.Column column) {
    return INTEGER_TYPES.contains(classOf(column));
  }

  static boolean isNumber(TableFormat.Column column) {
    return isInteger(column) || FRACTIONAL_TYPES.contains(classOf(column));
  }

  /** Whether the column's cells hold JSON. */
  public static boolean isNested(TableFormat.Column column) {
    return !(column.type() instanceof ValueType.Scalar
        || column.type() instanceof ValueType.EnumOf);
  }

  /**
   * The index of each column among a file's column names; empty for a missing optional column.
   *
   * @param location the location that starts an error message
   */
  public static List<Optional<Integer>> locate(
      List<TableFormat.Column> columns, List<String> names, String location) {
    List<String> wanted = columns.stream().map(TableFormat.Column::name).toList();
    List<String> unmatchedNames =
        names.stream()
            .filter(name -> !name.isEmpty() && NameNormalizer.match(name, wanted).isEmpty())
            .toList();
    List<Optional<Integer>> positions = new ArrayList<>();
    for (TableFormat.Column column : columns) {
      List<Integer> found =
          IntStream.range(0, names.size())
              .filter(
                  i ->
                      NameNormalizer.match(names.get(i), wanted).equals(Optional.of(column.name())))
              .boxed()
              .toList();
      if (found.size() > 1) {
        throw new FlowException(
            "%s: columns %d and %d are both \"%s\". Rename or remove one."
                .formatted(location, found.get(0) + 1, found.get(1) + 1, column.name()));
      } else if (found.isEmpty()) {
        checkMissingColumn(column, unmatchedNames, names, location);
      }
      positions.add(found.stream().findFirst());
    }
    return positions;
  }

  // An optional column with a typo or a unit in its name would otherwise be silently read as empty.
  private static void checkMissingColumn(
      TableFormat.Column column, List<String> unmatchedNames, List<String> all, String location) {
    String name = NameNormalizer.normalize(column.name());
    Optional<String> misspelling =
        unmatchedNames.stream()
            .filter(
                other ->
                    isTypo(name, NameNormalizer.normalize(other))
                        || NameNormalizer.normalize(other.replaceFirst("[(\\[].*", ""))
                            .equals(name))
            .findFirst();
    if (misspelling.isPresent()) {
      throw new FlowException(
          "%s: there is no column \"%s\", but there is \"%s\". Rename that one, or add the other."
              .formatted(location, column.name(), misspelling.get()));
    } else if (!column.optional()) {
      throw new FlowException(
          "%s: there is no column \"%s\" among: %s. Add it."
              .formatted(location, column.name(), truncate(String.join(", ", all))));
    }
  }

  /** Names that differ in their digits alone, as read1 and read2 do, are different columns. */
  private static boolean isTypo(String name, String other) {
    return name.length() > 3
        && DidYouMean.closest(name, List.of(other)).isPresent()
        && !withoutDigits(other).equals(withoutDigits(name));
  }

  private static String truncate(String text) {
    return text.length() > 200 ? text.substring(0, 200) + "..." : text;
  }

  private static String withoutDigits(String name) {
    return name.replaceAll("\\d", "");
  }
}
