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
  private final PlainValueParser plainParser;

  private FlagParser(Flag flag, Path base) {
    this.flag = flag;
    this.plainParser = new PlainValueParser(base);
  }

  /**
   * Parses the input as the flag's type.
   *
   * @throws IllegalArgumentException with a message that does not name the flag
   * @throws dev.flow.FlowException if a sheet is invalid
   */
  public static Value parse(Flag flag, FlagInput input) {
    FlagParser parser = new FlagParser(flag, input.base());
    if (input.isJson()) {
      return parser.ofJson(Value.ofJson(input.texts().get(0)));
    }
    List<String> texts = textsOf(flag, input);
    if (texts.isEmpty()) {
      return flag.type() instanceof ValueType.OptionalOf ? Value.NULL : Value.ofJson("false");
    }
    return parser.ofTexts(texts.stream().map(parser::normalizeLoneTilde).toList());
  }

  /** Whether the flag's value comes from the contents of a file. */
  public static boolean readsSheet(Flag flag, FlagInput input) {
    ValueType<?> itemType = flag.elementType().orElse(flag.plainType());
    Stream<String> texts =
        input.isJson()
            ? Stream.of(Value.ofJson(input.texts().get(0))).filter(Value::isText).map(Value::text)
            : textsOf(flag, input).stream();
    return texts.anyMatch(
        text ->
            itemType instanceof ValueType.TableOf
                || (flag.elementType().isPresent() && namesSheet(itemType, text)));
  }

  private static List<String> textsOf(Flag flag, FlagInput input) {
    return input.texts().isEmpty() ? flag.defaultValue().stream().toList() : input.texts();
  }

  /** Treats a lone {@code ~} as the home folder, since a shell does not expand {@code --out=~}. */
  private String normalizeLoneTilde(String text) {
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
    Value value = plainParser.ofJson(flag.type(), json);
    if (!flag.choices().isEmpty() && !value.equals(Value.NULL)) {
      element
          .map(type -> plainParser.itemsOfJson(type, json))
          .orElse(List.of(value))
          .forEach(this::requireAllowedChoice);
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
              .map(this::requireAllowedChoice)
              .toList());
    } else if (texts.size() > 1) {
      throw new IllegalArgumentException("it takes one value, but was given " + texts.size());
    }
    return requireAllowedChoice(plainParser.ofText(flag.plainType(), texts.get(0)));
  }

  private List<Value> items(ValueType<?> element, String text) {
    if (!namesSheet(element, text)) {
      return plainParser.itemsOfText(element, text);
    }
    try (Stream<Value> rows = TableValues.rows(plainParser.resolvePath(text), element)) {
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
    int equalsIndex = text.indexOf('=');
    return equalsIndex < 0
        || (text.substring(0, equalsIndex).contains("/")
            && NameNormalizer.match(text.substring(0, equalsIndex), names).isEmpty());
  }

  private Value requireAllowedChoice(Value value) {
    ValueType<?> type = flag.elementType().orElse(flag.plainType());
    if (!flag.choices().isEmpty()
        && flag.choices().stream()
            .noneMatch(choice -> plainParser.ofText(type, choice).equals(value))) {
      throw PlainValueParser.notOneOf(ValueTransforms.preview(value, 200), flag.choices());
    }
    return value;
  }
}
