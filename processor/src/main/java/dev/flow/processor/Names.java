package dev.flow.processor;

import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/** How Java names become the names that users type. */
final class Names {
  // Names end up in file names, job names, settings keys and TASK:INDEX.
  private static final Pattern VALID = Pattern.compile("[\\p{L}\\p{N}_$][\\p{L}\\p{N}_$-]{0,99}");
  private static final Pattern WORD_BREAK =
      Pattern.compile(
          "(?<=[\\p{Ll}\\d])(?=\\p{Lu})|(?<=\\p{Lu})(?=\\p{Lu}\\p{Ll})|(?<=[^_])_+(?=[^_])");

  private Names() {}

  /** {@code minQuality} gives {@code min-quality}, and {@code RNASeq} gives {@code rna-seq}. */
  static String dashed(CharSequence name) {
    return WORD_BREAK.matcher(name).replaceAll("-").toLowerCase(Locale.ROOT);
  }

  /** The annotation's {@code name}, if it has a valid one. */
  static Optional<String> given(Attributes annotation) {
    Optional<String> name = annotation.text("name");
    if (name.isPresent() && !VALID.matcher(name.get()).matches()) {
      annotation.error(
          "name",
          "\"%s\" cannot be a name. Use up to 100 letters, digits, - and _, and no - in front.",
          name.get());
      return Optional.empty();
    }
    return name;
  }
}
