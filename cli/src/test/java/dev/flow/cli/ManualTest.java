package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.processor.FlowProcessor;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Checks that the manual's Java examples compile and that its links resolve. */
class ManualTest {
  private static final Pattern LINK = Pattern.compile("]\\((?!https:)([^)#]*)#?([^)]*)\\)");
  private static final Pattern TOP_LEVEL_CLASS = Pattern.compile("(?m)^(?:public )?class (\\w+)");
  private static final String IMPORTS =
      """
      import static org.junit.jupiter.api.Assertions.*;
      import dev.flow.*; import dev.flow.run.*; import java.io.*; import java.net.URI; import java.time.*; import java.nio.file.*; import java.util.*;
      import org.junit.jupiter.api.Test; import org.junit.jupiter.api.io.TempDir;
      """;
  private static final String UPSTREAM_TASKS =
      "@Job Path draft() { ... } @Job List<Path> images() { ... }";

  static Stream<Manual.Block> examples() {
    return Manual.pages().stream()
        .flatMap(page -> Manual.blocksOf(page).stream())
        .filter(block -> block.language().equals("java"));
  }

  @ParameterizedTest
  @MethodSource("examples")
  void everyJavaExampleCompiles(Manual.Block example, @TempDir Path folder) throws IOException {
    String source =
        asSourceFile(example.text()).replace("{ ... }", "{ throw new AssertionError(); }");
    String name = TOP_LEVEL_CLASS.matcher(source).results().findFirst().orElseThrow().group(1);
    Path file = Files.writeString(folder.resolve(name + ".java"), source);
    ByteArrayOutputStream errors = new ByteArrayOutputStream();

    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                errors,
                errors,
                "-processor",
                FlowProcessor.class.getName(),
                "-d",
                folder.toString(),
                file.toString(),
                "src/test/resources/manual/Given.java");

    assertThat(status).as(errors.toString(UTF_8)).isZero();
  }

  /**
   * Completes an example, which may be a whole file, a class, members of a class, or statements.
   */
  private static String asSourceFile(String example) {
    if (TOP_LEVEL_CLASS.matcher(example).find()) {
      return (example.startsWith("import ") ? "" : IMPORTS) + example;
    }
    boolean areMembers = example.startsWith("@") || example.startsWith("record ");
    return "%s\nclass Study extends Given {\n%s\n%s\n}"
        .formatted(
            IMPORTS,
            UPSTREAM_TASKS,
            areMembers ? example : "void example() throws Exception {\n" + example + "}");
  }

  @Test
  void everyLinkResolvesAndTheReadmeLinksToEveryPage() {
    Set<Path> fromReadme = new HashSet<>(Set.of(Manual.pages().get(0)));
    for (Path page : Manual.pages()) {
      LINK.matcher(Manual.proseOf(page))
          .results()
          .forEach(
              link -> {
                Path target =
                    link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1)).normalize();
                assertThat(target).as("in %s", page).exists();
                if (!link.group(2).isEmpty()) {
                  assertThat(anchorsOf(target))
                      .as("%s in %s", link.group(), page)
                      .contains(link.group(2));
                }
                if (page.endsWith("README.md")) {
                  fromReadme.add(target);
                }
              });
    }
    assertThat(fromReadme).containsAll(Manual.pages());
  }

  private static List<String> anchorsOf(Path page) {
    return Manual.proseOf(page)
        .lines()
        .filter(line -> line.startsWith("#"))
        .map(
            line ->
                line.replaceAll("[^\\w -]", "").strip().toLowerCase(Locale.ROOT).replace(' ', '-'))
        .toList();
  }
}
