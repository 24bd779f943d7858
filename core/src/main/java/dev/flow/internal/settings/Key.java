package dev.flow.internal.settings;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * One thing that can be set.
 *
 * @param parser throws {@link IllegalArgumentException} with a sentence for the user
 */
public record Key<T>(String name, Function<String, T> parser) {
  private static final Pattern DIGITS = Pattern.compile("\\d{1,10}");

  static Key<Integer> count(String name, int least) {
    return count(name, least, Integer.MAX_VALUE);
  }

  static Key<Integer> count(String name, int least, int most) {
    return new Key<>(name, text -> parseCount(text, least, most));
  }

  static Key<String> text(String name) {
    return new Key<>(
        name,
        text -> {
          if (text.isBlank()) {
            throw new IllegalArgumentException("It cannot be empty.");
          }
          return text;
        });
  }

  static Key<Boolean> flag(String name) {
    return new Key<>(
        name,
        text ->
            switch (text.strip().toLowerCase(Locale.ROOT)) {
              case "true", "yes", "on" -> true;
              case "false", "no", "off" -> false;
              default ->
                  throw new IllegalArgumentException(
                      "\"%s\" is neither true nor false.".formatted(text));
            });
  }

  static <E extends Enum<E>> Key<E> choice(String name, Class<E> type) {
    return new Key<>(name, text -> parseChoice(text, type));
  }

  /** A list whose items may hold commas, and so are each on a line. */
  static Key<List<String>> lines(String name) {
    return new Key<>(
        name, text -> text.lines().map(String::strip).filter(line -> !line.isEmpty()).toList());
  }

  /** A list of items with commas or line breaks between them. */
  static <T> Key<List<T>> list(String name, Function<String, T> item) {
    return new Key<>(
        name,
        text ->
            Stream.of(text.split("[,\n]", -1))
                .map(String::strip)
                .filter(each -> !each.isEmpty())
                .map(item)
                .toList());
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
          "\"%s\" is not one of %s.".formatted(text, String.join(", ", names)));
    }
    return constants.get(position);
  }

  /** Its value among texts that are keyed by name. */
  Optional<T> in(Map<String, String> texts) {
    return Optional.ofNullable(texts.get(name)).map(parser);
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
