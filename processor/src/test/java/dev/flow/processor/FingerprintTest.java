package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests which edits to source change the code fingerprint of a task. */
class FingerprintTest {
  private static final String WORKFLOW =
      """
      import static tools.Limits.ceiling;
      import java.util.concurrent.atomic.AtomicLong;
      import tools.Greeter;
      class W {
        static final int SCALE = 2;
        static final int OFFSET = SCALE + 1;
        static final List<String> NAMES = new ArrayList<>();
        static final boolean REGISTERED = NAMES.add("first");
        static final String UNUSED = String.valueOf(99);
        int limit = 10;
        enum Mode { FAST, SLOW }
        sealed interface Shape { int area(); }
        record Square(int side) implements Shape { public int area() { return side * side; } }

        /** Counts. */
        @Job(mem = "1G") int count() { return twice(1); }
        @Job long streams() { return List.of(3).stream().count() + new AtomicLong().get(); }
        @Job int constants() { return W.OFFSET + this.limit + NAMES.size(); }
        @Job String mode(Mode mode) { return Optional.of(4).map(W::describe).get(); }
        @Job Square square() { return new Square(5); }
        @Job int area(@Result("square") Shape shape) { return shape.area(); }
        @Job String others() { return Greeter.greet() + ceiling() + tools.Plain.N; }
        @Job int callback() { return Visitor.visit(this); }
        @Job String block() { return \"""
            one
              two\"""; }
        @Job @Cache(code = false) Square optedOut() { return new Square(6); }

        static int twice(int n) { return deeper(n) * 2; }
        static int deeper(int n) { return n + 7; }
        static String describe(int n) { return "n=" + n; }
        int visited() { return 8; }
      }
      """;
  private static final List<String> SOURCES =
      List.of(
          WORKFLOW,
          "class Visitor { static int visit(W w) { return w.visited(); } }",
          "package tools; public class Greeter { public static String greet() { return Words.HELLO; } }",
          "package tools; class Words { static final String HELLO = \"hello\"; }",
          "package tools; public class Limits { public static int ceiling() { return 100; } }",
          "package tools; public class Plain { public static final int N = 11; }",
          "package tools; public class Stranger { int n = 12; }");
  private static final Map<String, String> BEFORE = fingerprints(SOURCES);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          twice(1)              | twice(9)                          | count
          n + 7                 | n + 8                             | count
          SCALE = 2             | SCALE = 3                         | constants
          limit = 10            | limit = 20                        | constants
          add("first")          | add("second")                     | constants
          FAST, SLOW            | SLOW, FAST                        | mode
          "n="                  | "n= "                             | mode
          side * side           | side + side                       | square area
          int side)             | int side, int... more)            | square area optedOut
          "hello"               | "bye"                             | others
          return 100            | return 200                        | others
          N = 11                | N = 22                            | others
          return 8              | return 9                          | callback
          `    two`             | `     two`                        | block
          int limit = 10;       | int limit = 10; static { int n; } | count streams constants mode square area others callback block
          Square(6)             | Square(7)                         |
          /** Counts. */        | /* Other words. */                |
          return twice(1);      | return  twice( /* one */ 1 ) ;    |
          mem = "1G"            | mem = "9G", time = "1h"           |
          @Job long streams     | @Retry @Job long streams          |
          valueOf(99)           | valueOf(98)                       |
          n = 12                | n = 13                            |
          atomic.AtomicLong;    | atomic.*; import java.io.File;    |
          int visited()         | @Job void added() {} int visited()|
          """)
  void anEditChangesExactlyTheTasksThatReachIt(String from, String to, String changed) {
    assertThat(String.join("", SOURCES)).containsOnlyOnce(from);
    Map<String, String> after =
        fingerprints(SOURCES.stream().map(source -> source.replace(from, to)).toList());
    assertThat(BEFORE.keySet().stream().filter(task -> !BEFORE.get(task).equals(after.get(task))))
        .containsExactlyInAnyOrder(changed == null ? new String[0] : changed.split(" "));
  }

  @Test
  void indentationAndLineEndingsDoNotCountEvenInATextBlock() {
    assertThat(
            fingerprints(SOURCES.stream().map(source -> source.replace("\n", "\r\n\t")).toList()))
        .isEqualTo(BEFORE);
  }

  @Test
  void importingAnotherClassOfTheSameNameCounts() {
    String source =
        "import %s.Date; class W { @Job String a() { return new Date(0).toString(); } }";
    assertThat(fingerprints(List.of(source.formatted("java.sql"))))
        .isNotEqualTo(fingerprints(List.of(source.formatted("java.util"))));
  }

  @Test
  void sourceThatJavaParserCannotReadCountsByItsWholeText() {
    // Valid since Java 16, but JavaParser knows no local enums.
    String source = "class W { @Job int a() { enum Local { A } return Other.N; } /* %s */ }";
    String other = "class Other { static final int N = %d; }";
    Map<String, String> before = fingerprints(List.of(source.formatted("one"), other.formatted(1)));
    assertThat(fingerprints(List.of(source.formatted("one"), other.formatted(1))))
        .isEqualTo(before);
    assertThat(fingerprints(List.of(source.formatted("two"), other.formatted(1))))
        .isNotEqualTo(before);
    assertThat(fingerprints(List.of(source.formatted("one"), other.formatted(2))))
        .isNotEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "static class Rules { static final List<Integer> ALL = new ArrayList<>(); } static boolean b = Rules.ALL.add(%d); @Job int a() { return Rules.ALL.get(0); }",
        "static final String P = System.setProperty(\"k\", \"%d\"); @Job String a() { return System.getProperty(\"k\"); }",
        "@Job char a() { return '\\uD80%d'; }",
"""
@com.fasterxml.jackson.annotation.JsonTypeInfo(use = com.fasterxml.jackson.annotation.JsonTypeInfo.Id.CLASS)
interface Model { int score(); }
record Linear() implements Model { public int score() { return %d; } }
@Job Model train() { return new Linear(); }
@Job Model pass(@Result("train") Model model) { return model; }
@Job int a(@Result("pass") Model model) { return model.score(); }
"""
      })
  void codeThatATaskDependsOnWithoutNamingItCounts(String body) {
    String source = "class W { " + body + " }";
    assertThat(fingerprints(List.of(source.formatted(1))).get("a"))
        .isNotEqualTo(fingerprints(List.of(source.formatted(2))).get("a"));
  }

  @Test
  void aVeryLongExpressionIsFingerprinted() {
    assertThat(
            fingerprints(
                List.of(
                    "class W { @Job String a() { return \"\"" + " + \"x\"".repeat(5000) + "; } }")))
        .containsOnlyKeys("a");
  }

  private static Map<String, String> fingerprints(List<String> sources) {
    return Javac.define(sources.toArray(String[]::new)).graph().tasks().stream()
        .collect(Collectors.toMap(Task::name, task -> task.caching().code()));
  }

  @Test
  void swappingTheBodiesOfTwoClassesOfOneNameCounts() {
    String workflow = "class W { @Job int a() { return a.U.f() - b.U.f(); } }";
    String body = "package %s; public class U { public static int f() { return %d; } }";

    assertThat(fingerprints(List.of(workflow, body.formatted("a", 1), body.formatted("b", 2))))
        .isNotEqualTo(
            fingerprints(List.of(workflow, body.formatted("a", 2), body.formatted("b", 1))));
  }

  @Test
  void swappingTheImportsOfTwoFilesCounts() {
    String workflow = "class W { @Job String a() { return X.f() + Y.f(); } }";
    String user =
        "import %s.Date; class %s { static String f() { return new Date(0).toString(); } }";

    assertThat(
            fingerprints(
                List.of(
                    workflow, user.formatted("java.sql", "X"), user.formatted("java.util", "Y"))))
        .isNotEqualTo(
            fingerprints(
                List.of(
                    workflow, user.formatted("java.util", "X"), user.formatted("java.sql", "Y"))));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Class.forName(\"p.Plugin\")",
        "Class.forName(name)",
        "getClass().getClassLoader().loadClass(\"p.\" + name)",
        "ServiceLoader.load(Runnable.class)",
        "Map.of(\"codec\", \"p.Plugin\")"
      })
  void aSourceClassThatIsLoadedByNameCountsForThatTaskAlone(String loading) {
    String workflow =
        ("class W { @Job String a(String name) throws Exception { return \"\" + %s; }"
                + " @Job String b() { return java.nio.charset.Charset.forName(\"UTF-8\").name(); } }")
            .formatted(loading);
    String plugin = "package p; public class Plugin { int n = %d; }";

    Map<String, String> before = fingerprints(List.of(workflow, plugin.formatted(1)));
    Map<String, String> after = fingerprints(List.of(workflow, plugin.formatted(2)));

    assertThat(after.get("a")).isNotEqualTo(before.get("a"));
    assertThat(after.get("b")).isEqualTo(before.get("b"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "static class In { int n = %d; } @Job String a(String name) throws Exception { return \"\" + Class.forName(name); }",
        "static int f() { return %d; } @Job String a() throws Exception { return \"\" + W.class.getDeclaredMethod(\"f\").invoke(null); }"
      })
  void aMemberThatIsFoundByNameCounts(String body) {
    codeThatATaskDependsOnWithoutNamingItCounts(body);
  }

  @Test
  void aGetterThatIsNamedLikeAReflectionMethodIsNotReflection() {
    String source =
        "class W { record R() { int getFields() { return 0; } } @Job int a() { return new R().getFields(); } @Job int b() { return %d; } }";

    assertThat(fingerprints(List.of(source.formatted(1))).get("a"))
        .isEqualTo(fingerprints(List.of(source.formatted(2))).get("a"));
  }
}
