package dev.flow.internal.value;

import dev.flow.spi.Flag;
import dev.flow.spi.ValueType;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads what was typed for a flag. The processor checks defaults with it too. */
public final class FlagValues {
  private static final Pattern UNESCAPED_COMMA = Pattern.compile("(?<!\\\\),");
  // Java's own parser would take "5d" and "1f" for numbers.
  private static final Pattern TYPE_SUFFIX = Pattern.compile(".*[dDfF]");

  private final Flag flag;
  private final Path base;

  private FlagValues(Flag flag, Path base) {
    this.flag = flag;
    this.base = base;
  }

  /**
   * The flag's value.
   *
   * @param typed one text for each time the flag was given; none for its default
   * @param base the folder that relative paths start from
   * @throws IllegalArgumentException with what is wrong, but not the flag's name
   */
  public static Value parse(Flag flag, List<String> typed, Path base) {
    List<String> texts = typed.isEmpty() ? flag.defaultValue().stream().toList() : typed;
    if (texts.isEmpty()) {
      return flag.type() instanceof ValueType.OptionalOf ? Value.NULL : Value.ofJson("false");
    }
    return new FlagValues(flag, base).parse(texts);
  }

  private Value parse(List<String> texts) {
    Optional<ValueType<?>> element = flag.elementType();
    if (element.isEmpty()) {
      if (texts.size() > 1) {
        throw new IllegalArgumentException("it takes one value, but was given " + texts.size());
      }
      return one(flag.plainType(), texts.get(0));
    }
    List<Value> values =
        texts.stream()
            .filter(text -> !text.isEmpty())
            .flatMap(text -> Stream.of(UNESCAPED_COMMA.split(text, -1)))
            .map(text -> one(element.get(), text.replace("\\,", ",")))
            .toList();
    return flag.plainType() instanceof ValueType.SetOf
        ? Tag.SET.wrap(Value.listOf(new LinkedHashSet<>(values)))
        : Value.listOf(values);
  }

  private Value one(ValueType<?> type, String text) {
    Value value = unchecked(type, text);
    if (!flag.choices().isEmpty()
        && flag.choices().stream().noneMatch(choice -> unchecked(type, choice).equals(value))) {
      throw notOneOf(text, flag.choices());
    }
    return value;
  }

  private Value unchecked(ValueType<?> type, String text) {
    if (type instanceof ValueType.EnumOf<?> constants) {
      return Value.ofText(constant(constants.names(), text.strip()));
    }
    Class<?> scalar = ((ValueType.Scalar<?>) type).type();
    return scalar == Path.class ? path(text) : scalar(scalar, text);
  }

  private static String constant(List<String> names, String text) {
    if (names.contains(text)) {
      return text;
    }
    return names.stream()
        .filter(text.replace('-', '_')::equalsIgnoreCase)
        .findFirst()
        .orElseThrow(() -> notOneOf(text, names));
  }

  private Value path(String text) {
    if (text.isEmpty()) {
      throw new IllegalArgumentException("a path cannot be empty; use . for the current folder");
    }
    // Dropping ".." would change the meaning of a path that leads through a symbolic link.
    Path path = base.resolve(text);
    Path clean = path.getRoot();
    for (Path part : path) {
      boolean up =
          part.toString().equals("..") && !Files.isSymbolicLink(clean) && !clean.endsWith("..");
      if (up) {
        clean = Objects.requireNonNullElse(clean.getParent(), clean);
      } else if (!part.toString().equals(".")) {
        clean = clean.resolve(part);
      }
    }
    return FileRef.named(Objects.requireNonNull(clean).toString()).toValue();
  }

  private static Value scalar(Class<?> type, String text) {
    Scalars.Kind kind = Scalars.kind(type);
    boolean verbatim = type == String.class || type == char.class || type == Character.class;
    String trimmed = verbatim ? text : text.strip();
    try {
      if (!kind.quoted() && TYPE_SUFFIX.matcher(trimmed).matches()) {
        throw new NumberFormatException(trimmed);
      }
      Object parsed = kind.parser().apply(trimmed);
      return Json.write(out -> Scalars.write(type, parsed, out));
    } catch (IllegalArgumentException | DateTimeException e) {
      throw new IllegalArgumentException("\"%s\" is not %s".formatted(text, kind.expected()), e);
    }
  }

  private static IllegalArgumentException notOneOf(String text, List<String> allowed) {
    return new IllegalArgumentException(
        "\"%s\" is not one of %s".formatted(text, String.join(", ", allowed)));
  }
}
