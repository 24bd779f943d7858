package dev.flow.internal.files.publish;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Turns any text into one file name. Ordinary text stays as it is. Text that has to change gains
 * its hash, so that different texts keep different names: {@code a/b} becomes {@code a_b~} and
 * twelve hex digits.
 */
final class SafeFileNames {
  static final int MAX_BYTES = 255;

  private static final int HASH_DIGITS = 12;
  private static final Set<String> RESERVED = Set.of("", ".", "..", RunFolder.STATE_FOLDER);
  private static final Pattern FORBIDDEN = Pattern.compile("[/\\p{Cc}\\p{Cs}]");
  private static final Pattern HASHED = Pattern.compile("~[0-9a-f]{" + HASH_DIGITS + "}$");

  /** The name for a label that is null or unknown. No text gets this name. */
  static final String ABSENT = "null~" + "0".repeat(HASH_DIGITS);

  private SafeFileNames() {}

  /** A label's value as a name, or a part of one, of at most this many bytes. */
  static String ofValue(String text, int maxBytes) {
    // Text that looks like a changed name is changed too, or else two values could share a name.
    return isSafe(text, maxBytes) && !HASHED.matcher(text).find() ? text : changed(text, maxBytes);
  }

  /** A whole name, which may contain results of {@link #ofValue}. */
  static String ofName(String name) {
    return isSafe(name, MAX_BYTES) ? name : changed(name, MAX_BYTES);
  }

  static int bytesOf(String text) {
    return text.getBytes(UTF_8).length;
  }

  private static boolean isSafe(String text, int maxBytes) {
    return !RESERVED.contains(text)
        && bytesOf(text) <= maxBytes
        && !FORBIDDEN.matcher(text).find()
        && fitsLocale(text);
  }

  private static String changed(String text, int maxBytes) {
    Digest.Builder hash = Digest.builder();
    text.chars().forEach(hash::add);
    String ending = "~" + hash.build().toString().substring(0, HASH_DIGITS);
    StringBuilder name = new StringBuilder();
    int bytes = ending.length();
    for (int codePoint : text.codePoints().limit(maxBytes).toArray()) {
      String character = Character.toString(codePoint);
      // A leading dot would hide the file.
      boolean hides = name.isEmpty() && codePoint == '.';
      String kept =
          hides || FORBIDDEN.matcher(character).find() || !fitsLocale(character) ? "_" : character;
      bytes += bytesOf(kept);
      if (bytes > maxBytes) {
        break;
      }
      name.append(kept);
    }
    return (name.isEmpty() ? "_" : name) + ending;
  }

  /** Under an ASCII locale, Java cannot name a file with an accent. */
  private static boolean fitsLocale(String text) {
    try {
      Path unused = Path.of(text);
      return true;
    } catch (InvalidPathException e) {
      return false;
    }
  }
}
