package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Checks what Flow says about the mistakes that are easy to make with labels. */
class LabelMistakesIT {
  private static final String MERGE =
      """
      record Row(@Label String sample, @Label String lane, String reads) {}
      @Array String align(@Each Row rows) { Probe.ran(rows.reads()); return rows.reads(); }
      @Array String merge(@Result(value = "align", groupBy = "sample") List<String> lanes) { return "" + lanes; }
      """;
  private static final String QC =
      """
      record Row(@Label String sample, @Label String lane, String reads) {}
      record Qc(@Label boolean passed, @Label int length) {}
      @Array Qc qc(@Each Row rows) { return new Qc(!rows.reads().startsWith("bad"), rows.reads().length()); }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void aNumberThatIsNoIndexPointsToTheLabel() {
    prepare(MERGE, "101,L1,a", "102,L1,b");
    String advice = "merge has no call with the index 101. For merge[101], write merge:sample=101.";
    submit().expect(0);

    assertThat(project.flow("result", "last", "merge:101").expect(2).err()).contains(advice);
    assertThat(project.flow("logs", "last", "merge:101").expect(2).err()).contains(advice);
    assertThat(project.flow("result", "last", "merge:7").expect(2).err())
        .contains("merge has no call with the index 7. See flow status");
    assertThat(project.result("merge:sample=101")).isEqualTo("[\"[a]\"]");
    assertThat(submit("--only", "merge:101").expect(1).err())
        .contains("merge:101 matches no call: " + advice);
  }

  @Test
  void aLogHintUsesLabelsWhereTheySelectOneCallWithoutQuotes() {
    prepare(
        """
        record Row(@Label String sample, String lane, String reads) {}
        @Array void use(@Each Row rows) { throw new IllegalStateException(rows.reads()); }
        """,
        "A,L1,a",
        "0,L1,b",
        "two words,L1,c",
        "B,L1,d",
        "B,L2,e");
    submit().expect(1);

    assertThat(
            project
                .flow("status", "last", "--errors")
                .out()
                .lines()
                .filter(line -> line.contains("flow logs"))
                .map(line -> line.substring(line.indexOf("use:"))))
        .containsExactly("use:A", "use:sample=0", "use:2", "use:3", "use:4");
    assertThat(project.flow("logs", "last", "use:sample=0").expect(0).err())
        .doesNotContain("index");
  }

  @Test
  void anEmptyLabelWarnsOnceForEachTaskThatGroupsOrJoinsByIt() {
    prepare(
        MERGE
            + """
            @Array int pair(@Result("align") String own, @Result(value = "align", joinBy = "sample") List<String> all,
                @Result(value = "merge", joinBy = "sample") String merged) { return all.size(); }
            @Array int byLane(@Result(value = "align", groupBy = "lane") List<String> all) { return all.size(); }
            """,
        "A,L1,a",
        ",L2,b",
        "B,L1,c",
        ",L2,d");

    assertThat(submit().expect(0).err())
        .containsOnlyOnce("merge groups or joins by the label sample, which is empty")
        .containsOnlyOnce("pair groups or joins by the label sample, which is empty")
        .contains("Fill in sample on every row")
        .doesNotContain("byLane groups");
  }

  @Test
  void aDoubledRowWarnsButEqualResultsDoNot() {
    prepare(
        MERGE
            + """
            record Part(int number) {}
            @Array List<Part> split(@Result("merge") String merged) { return List.of(new Part(1), new Part(1), new Part(2)); }
            @Array int items(@Result(value = "split", groupBy = "sample") List<Part> all) { return all.size(); }
            @Array int count(@Result("split") Part part) { return 0; }
            @Array int counts(@Result(value = "count", groupBy = "sample") List<Integer> all) { return all.size(); }
            @Array String copy(@Result("merge") String merged) { return merged; }
            @Array int both(@Result(value = {"merge", "copy"}, groupBy = "sample") List<String> all) { return all.size(); }
            """,
        "A,L1,a",
        "A,L1,a",
        "B,L1,b",
        "B,L2,b",
        "C,L1,c",
        "C,L1,d");

    assertThat(submit().expect(0).err())
        .contains("merge gets align[A/L1] more than once for sample=A,")
        .containsOnlyOnce("more than once");
    assertThat(project.result("merge:A")).isEqualTo("[\"[a, a]\"]");
  }

  @Test
  void manyDoubledRowsGiveFewWarnings() {
    prepare(
        MERGE,
        IntStream.range(0, 40).mapToObj(row -> "S" + row / 2 + ",L1,a").toArray(String[]::new));

    String messages = submit().expect(0).err();

    assertThat(messages.lines().filter(line -> line.contains("more than once"))).hasSize(5);
    assertThat(messages).containsOnlyOnce("merge gets further members twice from align.");
  }

  @Test
  void composedAndDecomposedAccentsAreOneLabel() {
    prepare(
        MERGE
            + """
            @Array String named(@Result("align") String own, @Label String sample,
                @Result(value = "merge", joinBy = "sample") String merged) { return sample.length() + merged; }
            """,
        "Zo\u00e9,L1,a",
        "Zoe\u0301,L2,b",
        "Zoe,L1,c");
    submit().expect(0);

    assertThat(project.result("merge")).isEqualTo("[\"[a, b]\",\"[c]\"]");
    // Each call still gets its label as it was written.
    assertThat(project.result("named")).isEqualTo("[\"3[a, b]\",\"4[a, b]\",\"3[c]\"]");
    for (String sample : List.of("Zo\u00e9", "Zoe\u0301")) {
      assertThat(project.api().find("last").calls("align").select("sample=" + sample))
          .containsExactly(0, 1);
    }
    assertThat(project.api().find("last").progressBy("sample")).hasSize(2);
  }

  @Test
  void aGroupThatAFilterEmptiesIsNamed() {
    prepare(
        QC
            + """
            @Array int merge(@Result(value = "qc", where = "passed", groupBy = "sample") List<Qc> all) { return all.size(); }
            @Array int byLength(@Result(value = "qc", where = "passed", groupBy = "sample,length") List<Qc> all) { return all.size(); }
            @Array int byVerdict(@Result(value = "qc", where = "passed", groupBy = "passed") List<Qc> all) { return all.size(); }
            @Array int kept(@Result(value = "qc", where = "passed") Qc qc) { return qc.length(); }
            @Array int later(@Result(value = "kept", groupBy = "sample") List<Integer> all) { return all.size(); }
            @Array int pair(@Result("qc") Qc qc, @Result(value = "merge", joinBy = "sample") int merged) { return merged; }
            """,
        "A,L1,bad",
        "A,L2,fit",
        "B,L1,bad",
        "B,L2,bad",
        "C,L1,badly",
        "C,L2,fit");

    String messages = submit().expect(1).err();

    assertThat(
            messages
                .lines()
                .filter(line -> line.contains("has no call for"))
                .map(line -> line.replaceFirst(".*?(\\w+ has no call)", "$1")))
        .containsExactlyInAnyOrder(
            "merge has no call for sample=B: where = \"passed\" left out all its members from qc.",
            "byLength has no call for sample=B,length=3: where = \"passed\" left out all its members from qc.",
            "byLength has no call for sample=C,length=5: where = \"passed\" left out all its members from qc.",
            "later has no call for sample=B: a where further upstream left out all its members from kept.");
    assertThat(messages)
        .contains(
            "no element of merge has sample=B. Check whether a where has left it out, add one,");
  }

  @Test
  void aLabelOfAResultSaysHowToListIt() {
    prepare(QC, "A,L1,bad");
    String advice =
        "\"passed\" is a label of the result of qc, not of its calls, so it cannot select them. To list it for every call, use flow result RUN qc --format csv.";
    submit().expect(0);

    assertThat(project.flow("result", "last", "qc:passed=false").expect(2).err()).contains(advice);
    assertThat(submit("--only", ":passed").expect(2).err()).contains(advice);
    assertThat(project.flow("result", "last", "qc", "--format", "csv").out())
        .contains("passed", "false");
  }

  @Test
  void onlyTakesCommaListsAndASelectorWithoutATaskWorksEverywhere() {
    prepare(MERGE, "A,L1,a", "B,L1,b", "B,L2,c", "C,L1,d");

    submit("--only", "merge:A,align:sample=B,lane=L2").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("a", "c");
    submit("--only", "align,merge").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("b", "d");
    assertThat(submit("--only", ":A").expect(2).err()).contains("no task has a label \"A\"");
    submit("--force", "--only", ":sample=A,:sample=C").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("a", "d");
    submit("--force-tasks", ":sample=B").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("b", "c");

    List.of("break-a", "break-d").forEach(file -> project.write(file, ""));
    submit("--force").expect(1);
    List.of("break-a", "break-d").forEach(project::delete);
    project.takeExecuted();
    project.flow("retry", "last", "--task", ":sample=C").expect(1);
    assertThat(project.takeExecuted()).containsExactly("d");
  }

  @Test
  void aSkippedCallSaysWhyItHasNoLog() {
    prepare(MERGE, "A,L1,a", "B,L1,b");
    project.write("break-a", "");
    submit().expect(1);

    assertThat(project.flow("logs", "last", "merge:A").expect(0).err())
        .contains("There is no log: merge:A was skipped");
  }

  @Test
  void aMissingFlagWithTheNameOfALabelHintsAtTheAnnotation() {
    prepare(MERGE.replace("lanes)", "lanes, String sample)"), "A,L1,a");

    assertThat(submit().expect(2).err())
        .contains(
            "needs --sample. If merge is to get its label sample, put @Label on that parameter.");
    assertThat(project.flow("submit", "--sample", "A").expect(2).err()).doesNotContain("@Label");
  }

  private void prepare(String workflow, String... rows) {
    project.workflow(workflow);
    project.edit("W.java", "import dev.flow.*;", "import dev.flow.*; import dev.flow.data.*;");
    project.write(
        "rows.csv", Stream.of(rows).collect(Collectors.joining("\n", "sample,lane,reads\n", "\n")));
  }

  private CommandResult submit(String... more) {
    return project.flow(
        Stream.concat(Stream.of("submit", "--rows", "rows.csv"), Stream.of(more))
            .toArray(String[]::new));
  }
}
