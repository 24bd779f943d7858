package dev.flow.internal.settings;

import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;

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
