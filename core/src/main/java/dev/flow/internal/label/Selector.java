package dev.flow.internal.label;

import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Conditions on labels that must all hold, such as {@code status=TUMOUR,!failedQc}. With no
 * conditions, it matches everything.
 */
public record Selector(List<Condition> conditions) {
  public static final Selector ALL = new Selector(List.of());

  private static final Pattern UNESCAPED_COMMA = Pattern.compile("(?<!\\\\),");
  private static final Pattern TERM =
      Pattern.compile(
          "(!?)\\s*([\\p{L}_$][\\p{L}\\p{N}_$.]*)\\s*(?:(!?=)\\s*((?!=).*))?", Pattern.DOTALL);

  /** The answer of a selector, which is unknown while a label that it tests is. */
  public enum Match {
    YES,
    NO,
    UNKNOWN
  }

  /**
   * A condition as it is written.
   *
   * @param value empty for {@code NAME} and {@code !NAME}
   */
  public record Term(String name, boolean isNegated, Optional<String> value) {
    /** Empty if the text has none of the four forms. */
    static Optional<Term> parse(String text) {
      Matcher parts = TERM.matcher(text);
      if (!parts.matches() || (!parts.group(1).isEmpty() && parts.group(3) != null)) {
        return Optional.empty();
      }
      return Optional.of(
          new Term(
              parts.group(2),
              !parts.group(1).isEmpty() || "!=".equals(parts.group(3)),
              Optional.ofNullable(parts.group(4))));
    }

    /**
     * Reads the term's value as a value of the type.
     *
     * @throws IllegalArgumentException if it is none
     */
    public Condition as(Attribute.LabelType type) {
      return new Condition(name, isNegated, value.map(text -> LabelValues.parse(type, text)));
    }
  }

  /**
   * A condition whose value has been parsed.
   *
   * @param value empty if the condition tests whether the label is true
   */
  public record Condition(String name, boolean isNegated, Optional<Value> value) {
    public boolean holdsFor(Value actual) {
      boolean holds;
      if (value.isEmpty()) {
        holds = LabelValues.isTrue(actual);
      } else if (name.equals(Labels.TITLE)) {
        // A title has no declared type.
        holds =
            LabelValues.normalize(LabelValues.text(actual))
                .equals(LabelValues.normalize(value.get().text()));
      } else {
        holds = Labels.areEqual(actual, value.get());
      }
      return holds != isNegated;
    }

    private String text() {
      String negation = isNegated ? "!" : "";
      return value
          .map(each -> name + negation + "=" + LabelValues.text(each).replace(",", "\\,"))
          .orElse(negation + name);
    }
  }

  /**
   * Splits a selector into its terms.
   *
   * @throws IllegalArgumentException if a part is no term
   */
  public static List<Term> termsOf(String text) {
    return partsOf(text).stream()
        .map(part -> Term.parse(part).orElseThrow(() -> notATerm(part)))
        .toList();
  }

  static List<String> partsOf(String text) {
    return Stream.of(UNESCAPED_COMMA.split(text, -1))
        .map(part -> part.replace("\\,", ",").strip())
        .toList();
  }

  static IllegalArgumentException notATerm(String part) {
    return new IllegalArgumentException(
        "\"%s\" is not a condition. Write NAME, !NAME, NAME=VALUE or NAME!=VALUE, with commas for \"and\"."
            .formatted(part));
  }

  /** The selector as a user would write it. */
  public String text() {
    return conditions.stream().map(Condition::text).collect(Collectors.joining(","));
  }

  public Match test(Labels labels) {
    Match match = Match.YES;
    for (Condition condition : conditions) {
      Value actual = labels.get(condition.name());
      if (actual == null) {
        match = Match.UNKNOWN;
      } else if (!condition.holdsFor(actual)) {
        return Match.NO;
      }
    }
    return match;
  }

  public boolean mayMatch(Labels labels) {
    return test(labels) != Match.NO;
  }

  public boolean isAll() {
    return conditions.isEmpty();
  }

  public List<String> names() {
    return conditions.stream().map(Condition::name).toList();
  }

  public Selector and(Selector other) {
    return new Selector(Stream.concat(conditions.stream(), other.conditions.stream()).toList());
  }

  /** Only the conditions on some labels. It matches everything that this selector does, or more. */
  public Selector keeping(Predicate<String> names) {
    return new Selector(conditions.stream().filter(each -> names.test(each.name())).toList());
  }

  /** The conditions on the map's keys, as conditions on their values. */
  public Selector renamed(Map<String, String> names) {
    return new Selector(
        conditions.stream()
            .flatMap(
                each ->
                    Stream.ofNullable(names.get(each.name()))
                        .map(name -> new Condition(name, each.isNegated(), each.value())))
            .toList());
  }
}
