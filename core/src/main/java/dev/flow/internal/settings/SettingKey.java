package dev.flow.internal.settings;

import dev.flow.internal.text.BooleanParser;
import dev.flow.internal.text.DidYouMean;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;

/**
 * The declaration of one setting. Parsing, {@code flow config} and the manual all rely on this
 * declaration alone.
 *
 * @param parser throws {@link IllegalArgumentException} with a message for the user
 * @param builtIn the default, used if no layer sets the key
 * @param otherwise describes what applies if the key is unset and has no built-in default
 * @param variable the environment variable that sets the key
 */
public record SettingKey<T>(
    String name,
    Function<String, T> parser,
    SettingType syntax,
    String meaning,
    Optional<String> builtIn,
    String otherwise,
    Optional<String> variable) {

  private static final Pattern DIGITS = Pattern.compile("\\d{1,10}");

  static <T> SettingKey<T> of(String name, Function<String, T> parser) {
    return new SettingKey<>(
        name, parser, SettingType.TEXT, "", Optional.empty(), "", Optional.empty());
  }

  static SettingKey<Integer> count(String name, int least) {
    return count(name, least, Integer.MAX_VALUE);
  }

  static SettingKey<Integer> count(String name, int least, int most) {
    return of(name, text -> parseCount(text, least, most)).withSyntax(SettingType.NUMBER);
  }

  static SettingKey<String> text(String name) {
    return of(name, SettingKey::parseText);
  }

  static SettingKey<Boolean> flag(String name) {
    return of(name, SettingKey::parseFlag).withSyntax(SettingType.FLAG);
  }

  static <E extends Enum<E>> SettingKey<E> choice(String name, Class<E> type) {
    return of(name, text -> parseChoice(text, type));
  }

  /** A list with one item per line, since the items may contain commas. */
  static SettingKey<List<String>> lines(String name) {
    return of(name, SettingType.LINES::items).withSyntax(SettingType.LINES);
  }

  /** A list whose items are separated by commas or line breaks. */
  static <T> SettingKey<List<T>> list(String name, Function<String, T> item) {
    return of(name, text -> SettingType.LIST.items(text).stream().map(item).toList())
        .withSyntax(SettingType.LIST);
  }

  SettingKey<T> withSyntax(SettingType other) {
    return new SettingKey<>(name, parser, other, meaning, builtIn, otherwise, variable);
  }

  SettingKey<T> means(String words) {
    return new SettingKey<>(name, parser, syntax, words, builtIn, otherwise, variable);
  }

  SettingKey<T> builtIn(String text) {
    return new SettingKey<>(name, parser, syntax, meaning, Optional.of(text), otherwise, variable);
  }

  SettingKey<T> otherwise(String words) {
    return new SettingKey<>(name, parser, syntax, meaning, Optional.empty(), words, variable);
  }

  SettingKey<T> variable(String other) {
    return new SettingKey<>(name, parser, syntax, meaning, builtIn, otherwise, Optional.of(other));
  }

  /** Parses this key's entry in a map from key names to texts; empty if it has none. */
  Optional<T> in(Map<String, String> texts) {
    return Optional.ofNullable(texts.get(name)).map(parser);
  }

  /** Like {@link #in}, but falls back to the built-in default. */
  Optional<T> effectiveIn(Map<String, String> texts) {
    return in(texts).or(() -> builtIn.map(parser));
  }

  /** Like {@link #effectiveIn}, for a key that has a built-in default. */
  T valueIn(Map<String, String> texts) {
    return effectiveIn(texts).orElseThrow();
  }

  private static String parseText(String text) {
    if (text.isBlank()) {
      throw new IllegalArgumentException("It cannot be empty.");
    } else if (text.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("It cannot hold a NUL character.");
    }
    return text;
  }

  private static boolean parseFlag(String text) {
    return BooleanParser.parse(text)
        .orElseThrow(
            () ->
                new IllegalArgumentException("\"%s\" is neither true nor false.".formatted(text)));
  }

  static <E extends Enum<E>> E parseChoice(String text, Class<E> type) {
    List<E> constants = List.of(type.getEnumConstants());
    List<String> names =
        constants.stream()
            .map(constant -> constant.name().toLowerCase(Locale.ROOT).replace('_', '-'))
            .toList();
    int position = names.indexOf(text.strip().toLowerCase(Locale.ROOT).replace('_', '-'));
    if (position < 0) {
      throw new IllegalArgumentException(
          "\"%s\" is not one of %s.%s"
              .formatted(
                  text,
                  String.join(", ", names),
                  DidYouMean.closest(text, names)
                      .map(" Did you mean \"%s\"?"::formatted)
                      .orElse("")));
    }
    return constants.get(position);
  }

  static int parseCount(String text, int least, int most) {
    String digits = text.strip().replace("_", "");
    if (DIGITS.matcher(digits).matches()) {
      long count = Long.parseLong(digits);
      if (count >= least && count <= most) {
        return (int) count;
      }
    }
    String range =
        most == Integer.MAX_VALUE ? "of at least " + least : "from " + least + " to " + most;
    throw new IllegalArgumentException("\"%s\" is not a whole number %s.".formatted(text, range));
  }
}
