package dev.flow.internal.text;

import java.util.Locale;
import java.util.Optional;

/** Parses the ways that people and spreadsheets write true and false. */
public final class BooleanParser {
  private BooleanParser() {}

  public static Optional<Boolean> parse(String text) {
    return switch (text.strip().toLowerCase(Locale.ROOT)) {
      case "true", "t", "yes", "y", "on", "1", "wahr", "ja", "vrai", "oui", "verdadero" ->
          Optional.of(true);
      case "false", "f", "no", "n", "off", "0", "falsch", "nein", "faux", "non", "falso" ->
          Optional.of(false);
      default -> Optional.empty();
    };
  }
}
