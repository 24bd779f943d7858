package dev.flow.internal.label;

import dev.flow.internal.text.DidYouMean;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.ScalarTypes;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Attribute;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Reads, compares and shows the values of labels, each of which is a JSON scalar. */
public final class LabelValues {
  /** The type of a label that is a file's name. */
  public static final Attribute.LabelType TEXT =
      new Attribute.LabelType(String.class.getName(), List.of());

  // An automatic label may come from any string, such as a whole sequence.
  private static final int MAX_AUTOMATIC_BYTES = 256;
  private static final int KEPT_CHARACTERS = 40;
  private static final int MAX_PLAIN_SCALE = 20;
  private static final Value FALSE = Value.ofJson("false");

  private LabelValues() {}

  /** The automatic label of a scalar or a path. Long text is cut short, and ends with its hash. */
  static Value automatic(Value item) {
    Value label =
        ValueTransforms.hasFiles(item) ? fileName(ValueTransforms.files(item).get(0)) : item;
    if (label.size() <= MAX_AUTOMATIC_BYTES) {
      return label;
    }
    String start =
        label
            .unquoted()
            .codePoints()
            .limit(KEPT_CHARACTERS)
            .mapToObj(Character::toString)
            .collect(Collectors.joining());
    return Value.ofText(start + "..." + Digest.of(label));
  }

  private static Value fileName(FileRef file) {
    return Value.ofText(file.name().substring(file.name().lastIndexOf('/') + 1));
  }

  /**
   * The form in which equal values are the same bytes: {@code 1.0E-4} becomes {@code 0.0001}, and a
   * letter with a separate accent becomes one character. It serves only to compare. Tasks and cache
   * keys get a label as it was written.
   */
  static Value canonical(Value value) {
    if (isPlainAscii(value)) {
      return canonicalNumber(value);
    }
    String text = value.text();
    String normalized = normalize(text);
    return normalized.equals(text) ? value : Value.ofText(normalized);
  }

  /** Text in Unicode's NFC, the form in which labels are compared. */
  public static String normalize(String text) {
    return Normalizer.normalize(text, Normalizer.Form.NFC);
  }

  /** Also true for anything but text. A JSON escape may stand for any character. */
  private static boolean isPlainAscii(Value value) {
    if (!isText(value)) {
      return true;
    }
    for (byte each : value.bytes()) {
      if (each < 0 || each == '\\') {
        return false;
      }
    }
    return true;
  }

  private static boolean isText(Value value) {
    return value.bytes()[0] == '"';
  }

  /** Whether a value is null, or text with nothing but white space. */
  public static boolean isBlank(Value value) {
    if (!isText(value)) {
      return value.equals(Value.NULL);
    }
    // The first byte decides for nearly all labels, which spares parsing them.
    return !Character.isLetterOrDigit(value.bytes()[1]) && value.text().isBlank();
  }

  private static Value canonicalNumber(Value value) {
    if (!value.isNumber() || isWhole(value)) {
      return value;
    }
    BigDecimal number = new BigDecimal(value.toString()).stripTrailingZeros();
    return Value.ofJson(
        Math.abs(number.scale()) <= MAX_PLAIN_SCALE ? number.toPlainString() : number.toString());
  }

  private static boolean isWhole(Value number) {
    for (byte each : number.bytes()) {
      if (each == '.' || each == 'E' || each == 'e') {
        return false;
      }
    }
    return true;
  }

  /** A value as people read it. Equal numbers have the same text. */
  public static String text(Value value) {
    return canonicalNumber(value).unquoted();
  }

  /** What a bare {@code NAME} tests: that a value is not false, absent or an empty list. */
  static boolean isTrue(Value value) {
    return !value.equals(FALSE)
        && !value.equals(Value.NULL)
        && !(value.isList() && value.elements().isEmpty());
  }

  /**
   * Parses what a selector compares a label with, into its canonical form.
   *
   * @throws IllegalArgumentException if the text is no value of the type
   */
  static Value parse(Attribute.LabelType type, String text) {
    Optional<Class<?>> scalar = ScalarTypes.classNamed(type.name());
    if (scalar.isPresent()) {
      return canonical(ScalarTypes.parse(scalar.get(), text));
    } else if (!type.constants().contains(text)) {
      throw new IllegalArgumentException(
          "\"%s\" is no constant of %s. %s"
              .formatted(text, simpleName(type), DidYouMean.hint(text, type.constants())));
    }
    return Value.ofText(text);
  }

  static boolean isBoolean(Attribute.LabelType type) {
    return type.name().equals(Boolean.class.getName());
  }

  /** Whether labels of these types can be equal. Any two kinds of number can. */
  static boolean areComparable(Attribute.LabelType one, Attribute.LabelType other) {
    return one.name().equals(other.name()) || (isNumber(one) && isNumber(other));
  }

  private static boolean isNumber(Attribute.LabelType type) {
    return ScalarTypes.classNamed(type.name()).filter(Number.class::isAssignableFrom).isPresent();
  }

  static String simpleName(Attribute.LabelType type) {
    return type.name().substring(type.name().lastIndexOf('.') + 1);
  }
}
