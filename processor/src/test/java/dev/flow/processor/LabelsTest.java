package dev.flow.processor;

import static dev.flow.processor.Javac.assertReported;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.testing.compile.Compilation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests that each wrong use of labels gives one error, on its line, which says what to do. */
class LabelsTest {
  private static final String IMPORT = "import dev.flow.data.*; ";
  private static final String COHORT =
      """
      enum Status { NORMAL, TUMOUR }
      record Lane(@Label String patient, @Label String sample, @Label Status status, @Label int lane, String centre, Path reads) {}
      @Array Path align(@Each Lane input) { return null; }
      @Array Path merge(@Result(value = "align", groupBy = "patient,sample,status") List<Path> lanes) { return null; }
      @Array Path scan(@Each String region) { return null; }
      @Job Path index() { return null; }
      """;

  /**
   * Further members of a workflow. The processor checks names only in a workflow without other
   * mistakes, so each case holds mistakes of one kind.
   */
  static Stream<Named<String>> mistakes() {
    return Stream.of(
        Named.of(
            "misspelt names",
            """
        @Array void a(
            @Result(value = "align",
                groupBy = "patient,smaple") List<Path> g) {} // error: groupBy = "patient,smaple": the elements of align have no label "smaple". Did you mean "sample"?
        @Array void b(@Result("merge") Path m,
            @Result(value = "align", joinBy = "smaple") List<Path> l) {} // error: joinBy = "smaple": the elements of align have no label "smaple". Did you mean "sample"?
        @Array void c(@Result("merge") Path m,
            @Result(value = "align", joinBy = "sample=smaple") List<Path> l) {} // error: the calls of c have no label "smaple". Did you mean "sample"?
        @Job void d(@Result(value = "align", where = "staus=NORMAL") List<Path> l) {} // error: where = "staus=NORMAL": the elements of align have no label "staus". Did you mean "status"?
        @Array void e(@Result("merge") Path m,
            @Label String pateint) {} // error: The calls of e have no label "pateint". Did you mean "patient"?
        @Array void f(@Result("merge") Path m, @Label("tissue") String t) {} // error: Choose from: patient, sample, status.
        @Array void g(@Result("scan") Path s, @Result(value = "merge", joinBy = "patient") List<Path> m) {} // error: the calls of g have no label "patient". Choose from: region.
        """),
        Named.of(
            "a misspelt group is not reported again downstream",
            """
        @Array Path a(@Result(value = "align", groupBy = "smaple") List<Path> g, @Label String sample) { return null; } // error: Did you mean "sample"?
        @Array Path b(@Result("a") Path a, @Label String sample) { return null; }
        @Array void c(@Result(value = {"b", "merge"}, groupBy = "sample") List<Path> g) {}
        """),
        Named.of(
            "components that are no labels",
            """
        record Qc(boolean passed, @Label("grade") int score) {}
        record Plain(int n) {}
        @Array Qc qc(@Result("align") Path bam) { return null; }
        @Array int plain(@Each Plain p) { return 0; }
        @Array void a(@Result(value = "qc", where = "passed") Qc qc) {} // error: no label "passed". Qc has a component of that name. Put @Label on it.
        @Array void b(@Result(value = "qc", groupBy = "centre") List<Qc> all) {} // error: Lane has a component of that name. Put @Label on it.
        @Array void c(@Result("align") Path bam, @Label String centre) {} // error: Lane has a component of that name.
        @Array void d(@Result(value = "qc", where = "score=1") Qc qc) {} // error: Qc calls that label "grade". Use that name.
        @Array void e(@Result(value = "align", groupBy = "reads") List<Path> all) {} // error: Lane.reads is Path, which no label can be.
        @Array void f(@Result(value = "plain", groupBy = "x") List<Integer> all) {} // error: They have no labels. Put @Label on components
        @Array void g(@Result("align") Path bam, @Result(value = "merge", joinBy = "sample=centre") Path m) {} // error: the calls of g have no label "centre". Lane has a component
        """),
        Named.of(
            "labels that were dropped or renamed",
            """
        @Array void a(@Result("merge") Path m, @Label int lane) {} // error: merge groups by patient,sample,status, and keeps no other label. If all members of a group agree on lane, add it to that groupBy.
        @Array void b(@Result(value = {"align", "scan"}, groupBy = "sample") List<Path> all) {} // error: all of b keeps only the labels that all its sources have, and scan lacks this label.
        @Array(cross = true) Path pair(@Result("merge") Path x, @Result("merge") Path y) { return null; }
        @Array void c(@Result("pair") Path p, @Label String sample) {} // error: Several parameters of the cross pair bring it, so it is x.sample or y.sample.
        @Array void d(@Result("pair") Path p, @Result(value = "merge", joinBy = "sample") Path m) {} // error: Say which, as in "sample=x.sample".
        @Array Lane same(@Each Lane input) { return input; }
        @Array void e(@Result(value = "same", groupBy = "patient") Group<String, Lane> g, @Label String sample) {} // error: take a List there instead of a Group
        @Array void f(@Result("merge") Path m, @Result(value = "scan") List<Path> all, @Label String region) {} // error: The elements of all have it, but a call takes its labels only from
        """),
        Named.of(
            "values in selectors",
            """
        @Array void a(@Result(value = "align", where = "status=TUMOR") Path p) {} // error: "TUMOR" is no constant of Status. Did you mean "TUMOUR"?
        @Array void b(@Result(value = "align", where = "lane!=one") Path p) {} // error: bad value for the label lane: "one"
        @Array void c(@Result(value = "align", where = "!status") Path p) {} // error: the label status is Status, so it is neither true nor false. Write status=VALUE.
        @Array void d(@Result(value = "align", where = "TUMOUR") Path p) {} // error: Did you mean "status=TUMOUR"?
        @Array void e(@Result("align") Path p, @Result(value = "merge", joinBy = "patient,status=NORMAL") Path n) {} // error: To choose elements by a value, use where = "status=NORMAL".
        """),
        Named.of(
            "malformed selectors and lists of labels",
            """
        @Array void a(@Result(value = "align", where = "status==TUMOUR") Path p) {} // error: "status==TUMOUR" is not a condition. Write NAME, !NAME, NAME=VALUE or NAME!=VALUE
        @Array void b(@Result(value = "align", where = "lane>1") Path p) {} // error: "lane>1" is not a condition.
        @Array void c(@Result(value = "align", where = "lane=1,") Path p) {} // error: "" is not a condition.
        @Array void d(@Result(value = "align", where = "lane=1,lane=2") Path p) {} // error: a comma means "and", and lane cannot have two values at once.
        @Array void e(@Result(value = "align", groupBy = "patient sample") List<Path> p) {} // error: is not a list of labels. Write their names with commas
        @Array void f(@Result(value = "align", groupBy = "status=NORMAL") List<Path> p) {} // error: To choose elements by a value, use where.
        @Array void g(@Result(value = "align", groupBy = "lane,lane") List<Path> p) {} // error: names a label twice.
        @Job(when = "x && y") void h(boolean x, boolean y) {} // error: when = "x && y": "x && y" is not a condition.
        """),
        Named.of(
            "parameters that cannot be grouped, joined or filtered",
            """
        @Job Table<Lane> sheet() { return null; }
        @Array String name(@Result("align") Path p) { return null; }
        @Job void a(@Result(value = "align", groupBy = "sample") List<Path> p) {} // error: groupBy makes a call for each group, but a is not an @Array.
        @Array void b(@Result(value = "align", groupBy = "sample") Path p) {} // error: Declare it as List<Path> to group by labels
        @Array void c(@Result(value = "align", groupBy = "sample") Group<String, Path> p) {} // error: To group by labels, take a List instead of a Group.
        @Array void d(@Result(value = "index", groupBy = "sample") List<Path> p) {} // error: groupBy chooses among elements, but index returns Path, which is one value.
        @Array void e(@Result(value = {"align", "name"}, groupBy = "sample") List<Path> p) {} // error: Make their elements one type
        @Job void f(@Result(value = "align", joinBy = "sample") List<Path> p) {} // error: f is not an @Array, so its one call has none.
        @Array void g(@Result("merge") Path m, @Result(value = "align", joinBy = "sample") String p) {} // error: Declare it as Path for exactly one partner, Optional<Path> for at most one, or List<Path> for any number.
        @Array void h(@Result(value = "align", joinBy = "sample", groupBy = "sample") List<Path> p) {} // error: a parameter cannot have both.
        @Array void i(@Result(value = "align", joinBy = "sample") Path p) {} // error: i has nothing to fan over.
        @Job void j(@Result(value = "index", where = "x") Path p) {} // error: To switch a task off, use @Job(when = ...).
        @Job void k(@Result(value = "sheet", where = "lane=1") Table<Lane> rows) {} // error: Declare it as List<Lane> for the elements that where chooses.
        """),
        Named.of(
            "a filter on a zipped parameter",
            """
        @Array void a(@Result("align") Path all,
            @Result(value = "align", where = "lane=1") Path first) {} // error: filtering first would put it out of step with the parameters that it is zipped with. Give the others joinBy
        """),
        Named.of(
            "label types that conflict",
            """
        record Other(@Label int sample) {}
        @Array Path other(@Each Other o) { return null; }
        @Array void a(@Result("merge") Path m,
            @Result("other") Path o) {} // error: Zipped parameters must agree on their labels, but sample is String in m, and Integer in o.
        @Array void b(@Result("merge") Path m, @Result(value = "other", joinBy = "sample") Path o) {} // error: sample is Integer in the elements of other, and sample is String in the calls of b, so they are never equal.
        @Array Other c(@Result("merge") Path m) { return null; } // error: The calls of c have the label sample as String, and its result has it as Integer.
        @Array void d(@Result("merge") Path m, @Label String status) {} // error: The label status is Status, but status is String. Declare it as Status.
        @Array void e(@Result(value = {"merge", "other"}, groupBy = "sample") List<Path> all) {} // error: other has this label with another type.
        """),
        Named.of(
            "conditions",
            """
        @Job int count() { return 0; }
        @Job(when = "skipTriming") void a(boolean skipTrimming) {} // error: when = "skipTriming": a has no parameter "skipTriming". Did you mean "skipTrimming"?
        @Job(when = "deep") void b() {} // error: Add it as a flag, or as the @Result of a job.
        @Array @Job(when = "status=NORMAL") void c(@Result("merge") Path m) {} // error: To test a label, use @Result(where = ...).
        @Array @Job(when = "n=1") void d(@Each int n) {} // error: n differs from call to call, and when switches the whole task.
        @Array @Job(when = "sample=a") void e(@Result("merge") Path m, @Label String sample) {} // error: sample differs from call to call
        @Job(when = "all") void f(@Result("merge") List<Path> all) {} // error: all is neither a flag nor the value of a job.
        @Job(when = "n") void g(@Result("count") int n) {} // error: n is Integer, so it is neither true nor false. Write n=VALUE, or make it a boolean
        @Job(when = "file") void h(Path file) {} // error: neither true nor false. Make it a boolean, an Optional or a List.
        @Job(when = "names=a") void i(List<String> names) {} // error: names is List<String>, which cannot be compared with a value.
        @Job(when = "kind=TUMOR") void j(Optional<Status> kind) {} // error: bad value for kind: "TUMOR" is no constant of Status. Did you mean "TUMOUR"?
        @Job(when = "n=many") void k(@Result("count") int n) {} // error: bad value for n: "many"
        @Job(when = "n=1") void l(@Result("cuont") int n) {} // error: Did you mean "count"?
        @OnDemand @Job(when = "on") void m(boolean on) {} // error: m runs when it is called, so it cannot be switched off.
        @Job(when = "fast") Path quick(boolean fast) { return null; }
        @Job void n(@Result({"quick", "index"}) Path either) {} // error: To take the value of the job that is on, add @Job(when = ...) to index too.
        """),
        Named.of(
            "the choices of a flag, whichever task declares them",
            """
        @Job(when = "tool=bowtie") void a(String tool) {} // error: "bowtie" is not among the choices of tool. Did you mean "bowtie2"?
        @Job(when = "tool!=bwa") void b(@Param(choices = {"bwa", "bowtie2"}) String tool) {}
        @Job(when = "rate=1e-1") void c(@Param(choices = {"0.1", "0.5"}) double rate) {}
        @Job(when = "rate=7") void d(double rate) {} // error: "7" is not among the choices of rate.
        """),
        Named.of(
            "misplaced annotations",
            """
        @Array void a(@Result("merge") Path m, @Label Path sample) {} // error: The automatic label of a Path is its file name, so declare it as String.
        @Array void b(@Result("merge") Path m, @Label List<String> sample) {} // error: sample is List<String>, which no label can be.
        @Job void c(@Label String sample) {} // error: c is not an @Array, so its one call has no labels.
        @OnDemand void d(@Label String sample) {} // error: d is on demand, so its calls have no labels.
        @OnDemand void e(@Label @Param(content = true) String sample) {} // error: e is on demand
        void f(@Label String sample) {} // error: @Label has no effect here, because f is not a task.
        @Array void g(@Label @Each String sample) {} // error: @Each and @Label cannot be combined: a parameter has one source. Remove @Label
        @Array void h(@Result("merge") Path m, @Label @Param(help = "x") String sample) {} // error: @Param and @Label cannot be combined
        record Late(String id) { Late(@Label String id) { this.id = id; } } // error: because a constructor is not a task.
        """),
        Named.of(
            "a wrong component is not reported again where it is used",
            """
        record Bad(
            @Label Path file, // error: Bad.file is Path, which no label can be.
            @Label List<String> tags, // error: Bad.tags is List<String>, which no label can be.
            @Label("a b") int spaced, // error: "a b" cannot name a label.
            @Label int n,
            @Label("n") int m) {} // error: Bad has two labels named n.
        record Json(@Label @com.fasterxml.jackson.annotation.JsonProperty("i") String id, // error: Json has Jackson annotations
            @Label String other) {}
        @Array int a(@Each Bad bad) { return 0; }
        @Array void b(@Result(value = "a", groupBy = "file") List<Integer> all) {}
        """),
        Named.of(
            "a generic record is checked for each use",
            """
        record Keyed<K>(@Label K key, int n) {}
        @Job List<Keyed<String>> good() { return null; }
        @Job List<Keyed<Path>> bad() { return null; } // error: The label key of Keyed<Path> is Path, which no label can be.
        @Array void use(@Result("bad") Keyed<Path> keyed, @Label String key) {}
        """),
        Named.of(
            "narrowed rows have the labels of the narrower record",
            """
        record Bare(Path reads) {}
        record Unmarked(String sample) {}
        @Job Table<Lane> sheet() { return null; }
        @Array void a(@Result(value = "sheet", groupBy = "sample") List<Bare> rows) {} // error: Lane has it, but rows reads the rows as Bare. Add that component to Bare, with @Label.
        @Array void b(@Result("sheet") Unmarked row, @Label String sample) {} // error: Unmarked has a component of that name. Put @Label on it.
        """));
  }

  @ParameterizedTest
  @MethodSource("mistakes")
  void eachMistakeIsReportedOnceOnItsLine(String members) {
    assertReported(IMPORT + "class W {\n" + COHORT + members + "}");
  }

  @Test
  void aMissingImportIsExplainedOnceAndHasNoOtherConsequence() {
    assertThat(errorsOf(Javac.compile("class W {" + COHORT + "}")))
        .filteredOn(error -> !error.startsWith("cannot find symbol"))
        .containsExactly("@Label is in the package dev.flow.data. Add: import dev.flow.data.*;");
  }

  @Test
  void aUsersOwnClassNamedLabelStillCompiles() {
    assertReported(
        "import mine.*; class W { @Job Label a() { return null; } }",
        "package mine; public record Label(String name) {}");
    assertReported("class W { @interface Label {} @Job void a(@Label String flag) {} }");
    assertReported(
        """
        class W {
          record Label(@dev.flow.data.Label String name) {}
          @Array void a(@Each Label label, @dev.flow.data.Label String name) {}
        }
        """);
  }

  @Test
  void labelsAreCheckedThroughNestedIncludes() {
    assertReported(
        IMPORT
            + """
            @Include(value = Middle.class, prefix = "m", inputs = "in-file = merge")
            class W {
            %s
              @Array void a(@Result("m.in.count") int n, @Label String patient) {}
              @Array void b(@Result(value = "m.in.count", groupBy = "pateint") List<Integer> n) {} // error: the elements of m.in.count have no label "pateint". Did you mean "patient"?
            }
            """
                .formatted(COHORT),
        "@Include(value = Inner.class, prefix = \"in\") class Middle {}",
        "class Inner { @Array int count(@Each Path file) { return 0; } }");
  }

  @Test
  void inputsThatCostAnIncludedWorkflowItsLabelsAreReportedOnce() {
    assertReported(
        IMPORT
            + """
            @Include(value = Inner.class,
                inputs = "file = merge") // error: With these inputs, inner.count does not get the labels that it needs: the calls of inner.count have no label "file".
            class W { %s }
            """
                .formatted(COHORT),
        IMPORT
            + """
            class Inner {
              @Array int count(@Each Path file, @Label("file") String name) { return 0; }
              @Array void sum(@Result(value = "count", groupBy = "file") List<Integer> all) {}
            }
            """);
  }

  @Test
  void aWorkflowAndItsRecordsKeepTheirLabelsInAJar(@TempDir Path folder) throws IOException {
    Path jar =
        Javac.jar(
            folder.resolve("lib.jar"),
            "package lib; import dev.flow.data.*; public record Read(@Label(\"id\") String sample, @Label int lane) { public Read(String sample, int lane) { this.sample = sample; this.lane = lane; } }",
            "package lib; import dev.flow.*; public class Lib { @Array public int count(@Each Read read) { return 0; } }");

    Compilation compilation =
        Javac.compileAgainst(
            List.of(jar),
            IMPORT
                + """
                @Include(lib.Lib.class) class W {
                  @Array void a(@Each lib.Read own, @Label String id, @Label int lane) {}
                  @Array void b(@Result(value = "lib.count", groupBy = "id") List<Integer> n) {}
                  @Array void c(@Result(value = "lib.count", groupBy = "lnae") List<Integer> n) {}
                }
                """);

    assertThat(errorsOf(compilation))
        .containsExactly(
            "groupBy = \"lnae\": the elements of lib.count have no label \"lnae\". Did you mean \"lane\"?");
  }

  private static List<String> errorsOf(Compilation compilation) {
    return compilation.errors().stream().map(error -> error.getMessage(Locale.ROOT)).toList();
  }
}
