package dev.flow.internal.text;

import java.util.Comparator;

/** Orders of texts. */
public final class TextOrder {
  /** The order in which to replace texts, of which one may hold another. */
  public static final Comparator<String> LONGEST_FIRST =
      Comparator.comparing(String::length).reversed().thenComparing(Comparator.naturalOrder());

  private TextOrder() {}
}
