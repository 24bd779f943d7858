package dev.flow.processor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.files.TemporaryFileFinder;
import dev.flow.internal.files.publish.PublishTarget;
import dev.flow.internal.files.publish.PublishTargetResolver;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Tests which files of a compiled workflow's results are published where, and are temporary. */
class FileAnnotationsTest {
  private static final String IMPORT = "import dev.flow.data.*; ";
  private static final String WORKFLOW =
      """
      @Include(value = Lib.class, prefix = "raw") class W {
        record Lane(@Label String sample, @Label double rate) {}
        record Plain(int n) {}
        record Trimmed(@Temporary Path reads, @Publish("qc/{sample}") Path report) { Trimmed {} }
        record Tree(@Publish("leaves") Optional<Path> leaf, Path other, List<Tree> children) {}
        record Nest(Map<Path, Set<Tree>> byKey, @Temporary Tree[] array) {}
        record Item(@Label String id, Path file) {}
        @Array @Publish Trimmed trim(@Each Lane lane) { return null; }
        @Array @Publish Path plain(@Each Plain plain) { return null; }
        @Job Nest nest() { return null; }
        @Job @Publish(value = ".", as = "{task}-{id}.txt") List<Item> items() { return null; }
        @Job @Publish @Temporary Table<Item> table() { return null; }
        @OnDemand Tree grow() { return null; }
        @Job Call<Tree> tail(Context ctx) { return ctx.submit(WTasks.grow()); }
        @Array @Publish(value = "{name}/.{name}", as = "{name}.vcf.gz") Path named(@Each String name) { return null; }
        @Job Path none(@Result("trim") List<Trimmed> all) { return all.get(0).reads(); }
      }
      """;
  private static final String LIBRARY =
      "class Lib { record Out(@Publish(\"{task}s\") Path a, Path b) {} @Job @Publish Out report() { return null; } }";
  private static final Graph GRAPH = Javac.define(IMPORT + WORKFLOW, IMPORT + LIBRARY).graph();

  @Test
  void aComponentsTemplateWinsOverTheTasksDefault() {
    String result = "{'reads':<r.fq>,'report':<r.html>}";

    assertThat(paths("trim", "{'sample':'S 1','rate':1.0E-4}", result))
        .containsExactly("trim/S 1/0.0001/r.fq", "qc/S 1/r.html");
    assertThat(temporary("trim", result)).containsExactly("/w/r.fq");
  }

  @Test
  void aCallWithoutLabelsPublishesUnderItsIndex() {
    assertThat(paths("plain", "{'':3}", "<a>")).containsExactly("plain/7/a");
  }

  @Test
  void annotationsAreFoundAtAnyDepth() {
    String tree = "{'leaf':null,'other':<o>,'children':[{'leaf':<a>,'other':null,'children':[]}]}";
    String result =
        "{'byKey':{'@map':[[<key>,{'@set':[%s]}]]},'array':[{'leaf':<b>,'other':<c>,'children':null}]}"
            .formatted(tree);

    assertThat(paths("nest", "{}", result)).containsExactly("leaves/a", "leaves/b");
    assertThat(temporary("nest", result)).containsExactly("/w/b", "/w/c");
    assertThat(paths("tail", "{}", tree)).containsExactly("leaves/a");
    assertThat(paths("nest", "{}", "null")).isEmpty();
  }

  @Test
  void theItemsOfAListFillInTheirOwnLabels() {
    assertThat(paths("items", "{}", "[{'id':'a','file':<1>},null,{'id':'b','file':<2>}]"))
        .containsExactly("items-a.txt", "items-b.txt");
  }

  @Test
  void aTablePublishesItsOwnFileAndFreesOnlyThoseOfItsCells() {
    assertThat(paths("table", "{}", "{'@table':[<t.csv>,<cell>]}")).containsExactly("table/t.csv");
    assertThat(temporary("table", "{'@table':[<t.csv>,<cell>]}")).containsExactly("/w/cell");
  }

  @Test
  void anIncludedTaskPublishesBelowItsPrefix() {
    assertThat(paths("raw.report", "{}", "{'a':<a>,'b':<b>}"))
        .containsExactly("raw/reports/a", "raw/report/b");
  }

  @Test
  void aTaskWithoutAnnotationsHasNeither() {
    assertThat(targetsOf("none").isEmpty()).isTrue();
    assertThat(TemporaryFileFinder.areDeclaredBy(GRAPH.task("none"))).isFalse();
    assertThat(TemporaryFileFinder.areDeclaredBy(GRAPH.task("trim"))).isTrue();
  }

  @Test
  void anyLabelGivesOneSafeNameOfItsOwn() {
    List<Value> values = new ArrayList<>(List.of(Value.NULL));
    for (String text :
        List.of(
            "../x",
            "a/b",
            "a_b",
            "/",
            ".",
            "..",
            ".flow",
            "flow",
            "",
            "_",
            "null",
            "a\0",
            "a\n",
            "$1\\",
            "{task}",
            "\u00e9",
            "x".repeat(250),
            "x".repeat(999),
            "x".repeat(1000),
            "\ud83d\ude00".repeat(99))) {
      values.add(Value.ofText(text));
    }
    values.add(Value.ofText(namedPath(Value.ofText("a/b")).getName(0).toString()));
    List<Path> paths = values.stream().map(FileAnnotationsTest::namedPath).toList();

    assertThat(paths).extracting(path -> path.getName(0).toString()).doesNotHaveDuplicates();
    assertThat(paths).extracting(path -> path.getFileName().toString()).doesNotHaveDuplicates();
    for (Path path : paths) {
      assertThat(path.getNameCount()).isEqualTo(3);
      assertThat(path.toString()).endsWith(".vcf.gz").doesNotStartWith("/").doesNotContain("\n");
      for (Path name : path) {
        assertThat(name.toString()).isNotIn(".", "..", ".flow");
        assertThat(name.toString().getBytes(UTF_8).length).isLessThanOrEqualTo(255);
      }
    }
  }

  @Test
  void theRulesSurviveInAStoredPlan() {
    Task task = GRAPH.task("nest");

    assertThat(RecordSerializer.read(Task.class, RecordSerializer.write(Task.class, task)))
        .isEqualTo(task);
  }

  @Test
  void theAnnotationsAndTheirImportAreInNoFingerprint() {
    String annotations = "@(Publish(\\([^)]*\\))?|Temporary)";
    Graph bare =
        Javac.define(
                "import dev.flow.data.Label; " + WORKFLOW.replaceAll(annotations, ""),
                LIBRARY.replaceAll(annotations, ""))
            .graph();

    for (Task task : GRAPH.tasks()) {
      assertThat(task.caching()).as(task.name()).isEqualTo(bare.task(task.name()).caching());
    }
  }

  private static Path namedPath(Value label) {
    Labels labels =
        Labels.ofJson(Value.objectOf(List.of(new Value.Member(Value.ofText("name"), label))));
    return targetsOf("named").of(labels, 0, value("<a>")).get(0).path();
  }

  private static List<String> paths(String task, String labels, String result) {
    return targetsOf(task).of(Labels.ofJson(value(labels)), 7, value(result)).stream()
        .map(PublishTarget::path)
        .map(Path::toString)
        .toList();
  }

  private static List<String> temporary(String task, String result) {
    return TemporaryFileFinder.in(GRAPH.task(task), value(result)).stream()
        .map(FileRef::name)
        .toList();
  }

  private static PublishTargetResolver targetsOf(String task) {
    return new PublishTargetResolver(new GraphLabels(GRAPH).of(task));
  }

  /** JSON with single quotes, in which {@code <a>} is the path {@code /w/a}. */
  private static Value value(String json) {
    return Value.ofJson(json.replaceAll("<(.*?)>", "{'@path':['/w/$1']}").replace('\'', '"'));
  }
}
