package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Signature;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests how the processor checks and wires tables, includes and Jackson modules. */
class TablesAndIncludesTest {
  private static final String ROWS =
      "record Wide(String id, int n) {} record Narrow(int n) {} record Other(long n) {} record Typo(int nn) {} @Job Table<Wide> up() { return null; }";
  private static final String PART =
      """
      class Part {
        @Array int twice(@Each int n, @Param(defaultValue = "2") int factor) { return n * factor; }
        @Job long sum(@Result("twice") List<Integer> all, Optional<String> unit) { return 0; }
      }
      """;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      @Job   | Table<Narrow> | VALUE | ''
      @Job   | List<Narrow>  | LIST  | {"n":"java.lang.Integer"}
      @Array | Narrow        | EACH  | {"n":"java.lang.Integer"}
      @Array | Wide          | EACH  | {"id":"java.lang.String","n":"java.lang.Integer"}
      """)
  void aTableGivesAnyOfItsColumns(String kind, String type, Input.Delivery delivery, String shape) {
    Definition workflow =
        Javac.define(
            "class W { %s %s void down(@Result(\"up\") %s rows) {} }".formatted(ROWS, kind, type));
    Input.FromTasks input = (Input.FromTasks) workflow.graph().task("down").inputs().get(0);
    assertThat(input.delivery()).isEqualTo(delivery);
    assertThat(input.sources().get(0).row().orElse("")).isEqualTo(shape);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      @Job void down(@Result("up") Table<Typo> rows) {}  | Wide has no column nn. Did you mean "n"?
      @Array void down(@Result("up") Other row) {}       | The column n is int in Wide, and long in Other
      record Tree(List<Tree> all) {} @Job void down(Table<Tree> rows) {} | Tree cannot be the row of a table
      record Lost(Optional<Missing> m) {} @Job void down(Table<Lost> rows) {} | cannot find symbol
          @Job void down(@Param(defaultValue = "id=a") Wide one) {} | Bad default value for --one: n: it has no value
      """)
  void aWrongUseOfRowsIsACompileError(String task, String message) {
    assertThat(errorsOf("class W { %s %s }".formatted(ROWS, task)))
        .singleElement()
        .asString()
        .contains(message);
  }

  @Test
  void aWorkflowIncludedTwiceIsWiredUnderEachPrefix() {
    Definition workflow =
        Javac.define(
            """
            @Include(value = Part.class, prefix = "a", inputs = {"n = make", "factor = --by"})
            @Include(value = Part.class, prefix = "b", inputs = {"n = a.twice", "factor = --by"})
            class W {
              @Job long last(@Result("b.sum") long sum) { return sum; }
              @Job List<Integer> make() { return List.of(); }
            }
            """,
            PART);
    assertThat(workflow.flags()).extracting(Flag::name).containsExactly("by", "a-unit", "b-unit");
    assertThat(workflow.graph().tasks().stream().map(task -> task.name() + task.upstream()))
        .containsExactly(
            "make[]",
            "a.twice[make]",
            "b.twice[a.twice]",
            "b.sum[b.twice]",
            "last[b.sum]",
            "a.sum[a.twice]");
    assertThat(workflow.signature("b.sum").parameters())
        .extracting(Signature.Parameter::declared)
        .containsExactly("List<Integer>", "Optional<String>");
  }

  @Test
  void includesNestAndNeedNoTasksOfTheirOwn() {
    Definition workflow =
        Javac.define(
            "@Include(Middle.class) class W {}", "@Include(Part.class) class Middle {}", PART);
    assertThat(workflow.graph().tasks())
        .extracting(Task::name)
        .containsExactly("middle.part.twice", "middle.part.sum");
    assertThat(workflow.flags().get(0).name()).isEqualTo("middle-part-n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      inputs = "n = words"        | Type mismatch: words returns List<String>, but part takes n as List<Integer>
      inputs = "factr = words"    | part has no flag "factr". Did you mean "factor"?
      inputs = "n = word"         | "word" names no task. Did you mean "words"?
      inputs = "n"                | Write "n" as "flag = task"
      inputs = "factor = --text"  | The flag --text is String, but part takes it as Integer
      inputs = "factor = --force" | The flag --force clashes
      inputs = "factor = after"   | The tasks form a cycle: after -> part.sum -> after
      prefix = "words"            | "words" already names a task
      """)
  void aWrongIncludeIsACompileError(String attributes, String message) {
    String source =
        """
        @Include(value = Part.class, %s) class W {
          @Job List<String> words(String text) { return null; }
          @Job(after = "%s.sum") int after() { return 0; }
        }
        """
            .formatted(attributes, attributes.startsWith("prefix") ? "words" : "part");
    assertThat(errorsOf(source, PART)).singleElement().asString().contains(message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
 "mode = --own"    | The flag --own allows values that b does not
 "factor = --both" | The flag --both has two default values
 "out = folder"    | b takes out with content = false
 """)
  void anIncludedFlagKeepsItsChoicesDefaultAndContentOption(String input, String message) {
    String other =
        "class Other { @Job void o(@Param(choices = {\"x\", \"y\"}) String mode, @Param(defaultValue = \"9\") int factor, @Param(content = false) Path out) {} }";
    String source =
        """
   @Include(value = Part.class, inputs = "factor = --both") @Include(value = Other.class, prefix = "b", inputs = %s)
   class W { @Job Path folder(@Param(choices = {"x", "z"}) String own) { return null; } }
   """
            .formatted(input);
    assertThat(errorsOf(source, PART, other)).singleElement().asString().contains(message);
  }

  @Test
  void onlyAnotherWorkflowCanBeIncluded() {
    assertThat(errorsOf("@Include(String.class) class W {}"))
        .singleElement()
        .asString()
        .contains("@Include needs a workflow");
    assertThat(errorsOf("@Include(V.class) class W {}", "@Include(W.class) class V {}"))
        .hasSize(2)
        .allMatch(error -> error.contains("would include itself"));
  }

  @Test
  void aRegisteredTypeIsAValueAndItsModulesCodeCounts() {
    String workflow =
        "@JacksonModule(value = Ids.class, types = UUID.class) class W { @Job UUID id() { return null; } @Job int n() { return 1; } }";
    String module =
        "@SuppressWarnings(\"serial\") class Ids extends com.fasterxml.jackson.databind.module.SimpleModule { int edition() { return %d; } }";
    Graph first = Javac.define(workflow, module.formatted(1)).graph();
    Graph second = Javac.define(workflow, module.formatted(2)).graph();
    assertThat(second.task("id").caching().code()).isNotEqualTo(first.task("id").caching().code());
    assertThat(second.task("n").caching().code()).isEqualTo(first.task("n").caching().code());
  }

  @Test
  void theGeneratedKeyClassesDoNotHideAUsersClassOfTheSameName() {
    Definition workflow =
        Javac.define(
            "class W { @Job Results all(Flags w) { return null; } }",
            "record Results(int n) {}",
            "record Flags(int n) {}");
    assertThat(workflow.getClass().getDeclaredClasses())
        .extracting(Class::getSimpleName)
        .contains("Results_", "Flags_");
  }

  private static List<String> errorsOf(String... sources) {
    return Javac.compile(sources).errors().stream()
        .map(error -> error.getMessage(Locale.ROOT))
        .toList();
  }

  @Test
  void aFlagWithChoicesTakesNoResult() {
    assertThat(
            errorsOf(
                "@Include(value = Part.class, inputs = \"mode = pick\") class W { @Job String pick() { return null; } }",
                "class Part { @Job void use(@Param(choices = {\"x\", \"y\"}) String mode) {} }"))
        .singleElement()
        .asString()
        .contains("part takes only its choices for mode");
  }
}
