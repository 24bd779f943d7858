package dev.flow.internal.text;

import java.util.Locale;
import java.util.regex.Pattern;

/** Converts Java names to the kebab-case names that users type. */
public final class KebabCase {
  private static final Pattern WORD_BREAK =
      Pattern.compile(
          "(?<=[\\p{Ll}\\d])(?=\\p{Lu})|(?<=\\p{Lu})(?=\\p{Lu}\\p{Ll})|(?<=[^_])_+(?=[^_])");

  private KebabCase() {}

  /** {@code minQuality} gives {@code min-quality}, and {@code RNASeq} gives {@code rna-seq}. */
  public static String of(CharSequence name) {
    return WORD_BREAK.matcher(name).replaceAll("-").toLowerCase(Locale.ROOT);
  }
}
