package dev.flow.cli;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.TextFile;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the manual: the README and the pages below {@code docs}. */
final class Manual {
  static final Path CHECKOUT = Path.of("..").toAbsolutePath().normalize();

  private static final Pattern BLOCK = Pattern.compile("(?ms)^```(\\w*)\n(.*?)^```$");

  /** A fenced code block of a page. */
  record Block(Path page, String language, String text) {
    @Override
    public String toString() {
      return page.getFileName() + ": " + text.lines().findFirst().orElseThrow();
    }
  }

  private Manual() {}

  static List<Path> pages() {
    return Stream.concat(
            Stream.of(CHECKOUT.resolve("README.md")),
            FileOperations.list(CHECKOUT.resolve("docs")).stream())
        .filter(page -> page.toString().endsWith(".md"))
        .toList();
  }

  static List<Block> blocksOf(Path page) {
    return BLOCK
        .matcher(TextFile.read(page))
        .results()
        .map(block -> new Block(page, block.group(1), block.group(2)))
        .toList();
  }

  static String proseOf(Path page) {
    return BLOCK.matcher(TextFile.read(page)).replaceAll("");
  }
}
