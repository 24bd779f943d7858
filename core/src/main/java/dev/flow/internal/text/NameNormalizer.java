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
    String folded = fold(typed);
    List<String> alike = names.stream().filter(name -> fold(name).equals(folded)).toList();
    return alike.size() == 1 ? Optional.of(alike.get(0)) : Optional.empty();
  }

  public static String fold(String name) {
    StringBuilder folded = new StringBuilder();
    Normalizer.normalize(name, Normalizer.Form.NFC)
        .codePoints()
        .filter(Character::isLetterOrDigit)
        .map(Character::toLowerCase)
        .forEach(folded::appendCodePoint);
    return folded.toString();
  }
}
