package dev.flow.internal.value;

import dev.flow.internal.text.NameNormalizer;
import dev.flow.spi.Flag;
import dev.flow.spi.ValueType;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Parses the input for a flag. The annotation processor also uses it to check defaults. */
public final class FlagParser {
  private final Flag flag;
  private final PlainValueParser plain;

  private FlagParser(Flag flag, Path base) {
    this.flag = flag;
    this.plain = new PlainValueParser(base);
  }

  /**
   * Parses the input as the flag's type.
   *
   * @throws IllegalArgumentException with a message that does not name the flag
   * @throws dev.flow.FlowException if a sheet is invalid
   */
  public static Value parse(Flag flag, FlagInput input) {
    FlagParser values = new FlagParser(flag, input.base());
    if (input.isJson()) {
      return values.ofJson(Value.ofJson(input.texts().get(0)));
    }
    List<String> texts = textsOf(flag, input);
    if (texts.isEmpty()) {
      return flag.type() instanceof ValueType.OptionalOf ? Value.NULL : Value.ofJson("false");
    }
    return values.ofTexts(texts.stream().map(values::homeAsFolder).toList());
  }

  /** Whether the flag's value comes from the contents of a file. */
  public static boolean readsSheet(Flag flag, FlagInput input) {
    ValueType<?> one = flag.elementType().orElse(flag.plainType());
    Stream<String> texts =
        input.isJson()
            ? Stream.of(Value.ofJson(input.texts().get(0))).filter(Value::isText).map(Value::text)
            : textsOf(flag, input).stream();
    return texts.anyMatch(
        text ->
            one instanceof ValueType.TableOf
                || (flag.elementType().isPresent() && namesSheet(one, text)));
  }

  private static List<String> textsOf(Flag flag, FlagInput input) {
    return input.texts().isEmpty() ? flag.defaultValue().stream().toList() : input.texts();
  }

  /** Treats a lone {@code ~} as the home folder, since a shell does not expand {@code --out=~}. */
  private String homeAsFolder(String text) {
    return text.equals("~")
            && flag.elementType().orElse(flag.plainType()) instanceof ValueType.Scalar<?> scalar
            && scalar.type() == Path.class
        ? "~/"
        : text;
  }

  private Value ofJson(Value json) {
    Optional<ValueType<?>> element = flag.elementType();
    if (element.isPresent() && json.isText() && !(flag.plainType() instanceof ValueType.ArrayOf)) {
      return ofTexts(List.of(json.text()));
    }
    Value value = plain.ofJson(flag.type(), json);
    if (!flag.choices().isEmpty() && !value.equals(Value.NULL)) {
      element
          .map(type -> plain.itemsOfJson(type, json))
          .orElse(List.of(value))
          .forEach(this::chosen);
    }
    return value;
  }

  private Value ofTexts(List<String> texts) {
    Optional<ValueType<?>> element = flag.elementType();
    if (element.isPresent()) {
      return PlainValueParser.sequenceOf(
          flag.plainType(),
          texts.stream()
              .flatMap(text -> items(element.get(), text).stream())
              .map(this::chosen)
              .toList());
    } else if (texts.size() > 1) {
      throw new IllegalArgumentException("it takes one value, but was given " + texts.size());
    }
    return chosen(plain.ofText(flag.plainType(), texts.get(0)));
  }

  private List<Value> items(ValueType<?> element, String text) {
    if (!namesSheet(element, text)) {
      return plain.itemsOfText(element, text);
    }
    try (Stream<Value> rows = TableValues.rows(plain.path(text), element)) {
      return rows.toList();
    }
  }

  /**
   * Whether the text names a sheet. An inline record is JSON or starts with {@code component=}; any
   * other text for a record is a file name.
   */
  private static boolean namesSheet(ValueType<?> element, String text) {
    if (!(element instanceof ValueType.RecordOf<?> record)
        || text.isEmpty()
        || text.stripLeading().matches("(?s)[\\[{].*")) {
      return false;
    }
    List<String> names = record.components().get().stream().map(ValueType.Component::name).toList();
    int sign = text.indexOf('=');
    return sign < 0
        || (text.substring(0, sign).contains("/")
            && NameNormalizer.match(text.substring(0, sign), names).isEmpty());
  }

  private Value chosen(Value value) {
    ValueType<?> type = flag.elementType().orElse(flag.plainType());
    if (!flag.choices().isEmpty()
        && flag.choices().stream().noneMatch(choice -> plain.ofText(type, choice).equals(value))) {
      throw PlainValueParser.notOneOf(ValueTransforms.preview(value, 200), flag.choices());
    }
    return value;
  }
}
