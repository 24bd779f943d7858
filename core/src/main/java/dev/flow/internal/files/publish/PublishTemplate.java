package dev.flow.internal.files.publish;

import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A template of {@code @Publish}, such as {@code qc/{sample}_{lane}}. Only its own slashes make
 * folders, whatever the values of its labels are.
 */
public final class PublishTemplate {
  /** The name that stands for the task, and not for a label. */
  public static final String TASK = "task";

  private static final Pattern PLACEHOLDER = Pattern.compile("\\{([^{}/]*)}");
  private static final Pattern CONTROL_CHARACTER = Pattern.compile("\\p{Cc}");
  private static final int SHORTENED_VALUE_BYTES = 64;

  private final List<String> segments;

  private PublishTemplate(String text) {
    this.segments =
        Stream.of(text.split("/")).filter(each -> !each.isEmpty() && !each.equals(".")).toList();
    if (CONTROL_CHARACTER.matcher(text).find()) {
      throw new IllegalArgumentException("it has a control character. Remove it.");
    }
    segments.forEach(PublishTemplate::checkSegment);
  }

  /**
   * Parses the template of a folder.
   *
   * @throws IllegalArgumentException with a message that is worded to follow a colon
   */
  public static PublishTemplate ofFolder(String text) {
    if (text.startsWith("/") || text.contains("://")) {
      throw new IllegalArgumentException(
          "the folder lies below publish.dir, so it cannot be absolute. Make it relative, and set publish.dir.");
    }
    return new PublishTemplate(text);
  }

  /** Like {@link #ofFolder}, for the template of a file's name. */
  public static PublishTemplate ofFileName(String text) {
    if (text.contains("/")) {
      throw new IllegalArgumentException(
          "a file's name cannot have a slash. Put the folders in value.");
    } else if (text.equals(".")) {
      throw new IllegalArgumentException("a file cannot have this name. Choose another.");
    }
    return new PublishTemplate(text);
  }

  private static void checkSegment(String segment) {
    String literal = PLACEHOLDER.matcher(segment).replaceAll("");
    if (literal.contains("{") || literal.contains("}")) {
      throw new IllegalArgumentException("a brace has no partner. Write a label as {sample}.");
    } else if (segment.contains("{}")) {
      throw new IllegalArgumentException("{} names no label. Write a label as {sample}.");
    } else if (segment.equals("..")) {
      throw new IllegalArgumentException(
          ".. would lead out of its folder. Remove it, and set publish.dir to publish elsewhere.");
    } else if (segment.equals(RunFolder.STATE_FOLDER)) {
      throw new IllegalArgumentException("Flow keeps its own files in .flow. Choose another name.");
    } else if (SafeFileNames.bytesOf(literal) > SafeFileNames.MAX_BYTES) {
      throw new IllegalArgumentException("a name can have at most 255 bytes. Shorten it.");
    }
  }

  /** The names in braces. */
  public List<String> names() {
    return segments.stream()
        .flatMap(segment -> PLACEHOLDER.matcher(segment).results())
        .map(placeholder -> placeholder.group(1))
        .toList();
  }

  /**
   * Fills in the names, and appends the result to a folder.
   *
   * @param values gives the value of a name, or empty if that is null or unknown
   */
  Path appendTo(Path folder, Function<String, Optional<String>> values) {
    Path path = folder;
    for (String segment : segments) {
      String name = fill(segment, values, SafeFileNames.MAX_BYTES);
      // Shortening the values, and not the whole name, keeps an ending such as .vcf.gz.
      if (SafeFileNames.bytesOf(name) > SafeFileNames.MAX_BYTES) {
        name = fill(segment, values, SHORTENED_VALUE_BYTES);
      }
      path = path.resolve(SafeFileNames.ofName(name));
    }
    return path;
  }

  private static String fill(
      String segment, Function<String, Optional<String>> values, int maxValueBytes) {
    return PLACEHOLDER
        .matcher(segment)
        .replaceAll(
            placeholder ->
                Matcher.quoteReplacement(
                    values
                        .apply(placeholder.group(1))
                        .map(value -> SafeFileNames.ofValue(value, maxValueBytes))
                        .orElse(SafeFileNames.ABSENT)));
  }
}
