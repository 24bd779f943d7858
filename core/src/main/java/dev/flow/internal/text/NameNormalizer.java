package dev.flow.internal.text;

import java.text.Normalizer;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/**
 * Matches names ignoring case, spaces and punctuation, so that {@code Read 1}, {@code read_1} and
 * {@code read1} are the same.
 */
public final class NameNormalizer {
  private NameNormalizer() {}

  /**
   * The name that matches the typed text. An exact match wins; otherwise the result is empty unless
   * exactly one name matches after normalization.
   */
  public static Optional<String> match(String typed, Collection<String> names) {
    if (names.contains(typed)) {
      return Optional.of(typed);
    }
    String normalized = normalize(typed);
    List<String> matches =
        names.stream().filter(name -> normalize(name).equals(normalized)).toList();
    return matches.size() == 1 ? Optional.of(matches.get(0)) : Optional.empty();
  }

  public static String normalize(String name) {
    StringBuilder normalized = new StringBuilder();
    Normalizer.normalize(name, Normalizer.Form.NFC)
        .codePoints()
        .filter(Character::isLetterOrDigit)
        .map(Character::toLowerCase)
        .forEach(normalized::appendCodePoint);
    return normalized.toString();
  }
}
