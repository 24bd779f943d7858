package dev.flow.internal.settings;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** The conda environment that a task asks for. */
public sealed interface CondaRequest {
  /** An environment file, a list of packages in a file, or a lock file. */
  record File(String name) implements CondaRequest {}

  /** An environment that exists already. */
  record Prefix(String name) implements CondaRequest {}

  /** Packages, such as {@code bioconda::samtools=1.21}. */
  record Specs(List<String> specs) implements CondaRequest {}

  /**
   * Empty for the empty text, which turns off an environment that the defaults or an annotation
   * set.
   */
  static Optional<CondaRequest> parse(String text) {
    List<String> lines = SettingType.LINES.items(text);
    if (lines.isEmpty()) {
      return Optional.empty();
    } else if (lines.size() == 1 && isFile(lines.get(0))) {
      if (!lines.get(0).matches(".*\\.[a-z]+")) {
        throw new IllegalArgumentException(
            "Conda would not read \"%s\". Give it an extension in lower case."
                .formatted(lines.get(0)));
      }
      return Optional.of(new File(lines.get(0)));
    } else if (lines.size() == 1 && isFolder(lines.get(0))) {
      return Optional.of(new Prefix(lines.get(0)));
    }
    // A space before a version, as in "numpy >=2" or "numpy 2.1", does not start another spec.
    List<String> specs =
        lines.stream()
            .flatMap(
                Pattern.compile("(?<![\\s<>=,])\\s+(?![\\s<>=!~]|\\d+(\\.|\\s|$))")::splitAsStream)
            .toList();
    for (String spec : specs) {
      if (spec.startsWith("-")) {
        throw new IllegalArgumentException(
            "\"%s\" is not a package. Name a channel as in bioconda::samtools, or use an environment file."
                .formatted(spec));
      } else if (isFile(spec) || isFolder(spec)) {
        throw new IllegalArgumentException("Give either packages, or only \"%s\".".formatted(spec));
      }
    }
    return Optional.of(new Specs(specs));
  }

  private static boolean isFile(String text) {
    return text.matches("(?i).*\\.(ya?ml|txt|lock)");
  }

  private static boolean isFolder(String text) {
    return text.contains("/") && !text.contains("::") && !text.contains("://");
  }
}
