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
 * @param defaultText the default, used if no layer sets the key
 * @param defaultDescription describes what applies if the key is unset and has no built-in default
 * @param environmentVariable the environment variable that sets the key
 */
public record SettingKey<T>(
    String name,
    Function<String, T> parser,
    SettingType type,
    String description,
    Optional<String> defaultText,
    String defaultDescription,
    Optional<String> environmentVariable) {

  private static final Pattern DIGITS = Pattern.compile("\\d{1,10}");

  static <T> SettingKey<T> of(String name, Function<String, T> parser) {
    return new SettingKey<>(
        name, parser, SettingType.TEXT, "", Optional.empty(), "", Optional.empty());
  }

  static SettingKey<Integer> count(String name, int min) {
    return count(name, min, Integer.MAX_VALUE);
  }

  static SettingKey<Integer> count(String name, int min, int max) {
    return of(name, text -> parseCount(text, min, max)).withType(SettingType.NUMBER);
  }

  static SettingKey<String> text(String name) {
    return of(name, SettingKey::parseText);
  }

  static SettingKey<Boolean> bool(String name) {
    return of(name, SettingKey::parseBoolean).withType(SettingType.FLAG);
  }

  static <E extends Enum<E>> SettingKey<E> choice(String name, Class<E> type) {
    return of(name, text -> parseChoice(text, type));
  }

  /** A list with one item per line, since the items may contain commas. */
  static SettingKey<List<String>> lines(String name) {
    return of(name, SettingType.LINES::items).withType(SettingType.LINES);
  }

  /** A list whose items are separated by commas or line breaks. */
  static <T> SettingKey<List<T>> list(String name, Function<String, T> item) {
    return of(name, text -> SettingType.LIST.items(text).stream().map(item).toList())
        .withType(SettingType.LIST);
  }

  SettingKey<T> withType(SettingType other) {
    return new SettingKey<>(
        name, parser, other, description, defaultText, defaultDescription, environmentVariable);
  }

  SettingKey<T> withDescription(String newDescription) {
    return new SettingKey<>(
        name, parser, type, newDescription, defaultText, defaultDescription, environmentVariable);
  }

  SettingKey<T> defaultText(String text) {
    return new SettingKey<>(
        name,
        parser,
        type,
        description,
        Optional.of(text),
        defaultDescription,
        environmentVariable);
  }

  SettingKey<T> defaultDescription(String newDescription) {
    return new SettingKey<>(
        name, parser, type, description, Optional.empty(), newDescription, environmentVariable);
  }

  SettingKey<T> environmentVariable(String other) {
    return new SettingKey<>(
        name, parser, type, description, defaultText, defaultDescription, Optional.of(other));
  }

  /** Parses this key's entry in a map from key names to texts; empty if it has none. */
  Optional<T> findIn(Map<String, String> texts) {
    return Optional.ofNullable(texts.get(name)).map(parser);
  }

  /** Like {@link #findIn}, but falls back to the built-in default. */
  Optional<T> findOrDefaultIn(Map<String, String> texts) {
    return findIn(texts).or(() -> defaultText.map(parser));
  }

  /** Like {@link #findOrDefaultIn}, for a key that has a built-in default. */
  T valueIn(Map<String, String> texts) {
    return findOrDefaultIn(texts).orElseThrow();
  }

  static String parseText(String text) {
    if (text.isBlank()) {
      throw new IllegalArgumentException("It cannot be empty.");
    } else if (text.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("It cannot hold a NUL character.");
    }
    return text;
  }

  private static boolean parseBoolean(String text) {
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

  static int parseCount(String text, int min, int max) {
    String digits = text.strip().replace("_", "");
    if (DIGITS.matcher(digits).matches()) {
      long count = Long.parseLong(digits);
      if (count >= min && count <= max) {
        return (int) count;
      }
    }
    String range = max == Integer.MAX_VALUE ? "of at least " + min : "from " + min + " to " + max;
    throw new IllegalArgumentException("\"%s\" is not a whole number %s.".formatted(text, range));
  }
}
