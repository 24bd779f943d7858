package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Checks how commands show labels, and how users name calls by them. */
class LabelDisplayIT {
  private static final String COHORT =
      """
      record Lane(@dev.flow.data.Label String sample, @dev.flow.data.Label int lane, String reads) {}
      record Qc(@dev.flow.data.Label boolean passed) {}
      @Array String align(@Each @Param(name = "lanes") Lane lane, Context ctx) {
        System.out.println("reading " + lane.reads());
        ctx.metric("depth", 30);
        Probe.ran(lane.reads());
        return lane.reads();
      }
      @Array String merge(@Result(value = "align", groupBy = "sample") List<String> bams, @dev.flow.data.Label String sample) {
        return sample + bams;
      }
      @Array Qc qc(@Result("merge") String bam) { return new Qc(!bam.startsWith("A")); }
      @Array String good(@Result(value = "qc", where = "passed") Qc qc, @Result(value = "merge", joinBy = "sample") String bam) {
        return bam;
      }
      @Array @Job(when = "plots") String plot(@Result("merge") String bam, boolean plots, @dev.flow.data.Label String sample) {
        return sample + ":" + bam;
      }
      """;
  private static final String LANES = "sample,lane,reads\nA,1,a1\nB,1,b1\nB,2,b2\nC,1,c1\n";

  @RegisterExtension final Project project = new Project();

  private CommandResult submitCohort(String... more) {
    return project.flow(
        Stream.concat(Stream.of("submit", "--lanes", "lanes.csv"), Stream.of(more))
            .toArray(String[]::new));
  }

  private String out(String... arguments) {
    return project.flow(arguments).expect(0).out();
  }

  @Test
  void aFailedCohortIsShownByItsLabels() {
    project.workflow(COHORT);
    project.write("lanes.csv", LANES);
    project.write("break-b2", "");

    assertThat(submitCohort().expect(1).err())
        .contains("align[B/2] failed (EXCEPTION)", " align:B/2\n", "plot: off (when");
    assertThat(out("status", "last"))
        .containsPattern("plot +off +\\(when = \"plots\" is false\\)")
        .containsPattern("good +qc where passed +1 element")
        .containsPattern("align\\[A/1] +depth 30");
    assertThat(out("status", "last", "--task", "align")).containsPattern("align\\[B/2] +1 +FAILED");
    CommandResult status = project.flow("status", "last", "--json");
    assertThat(status.task("align").at("/errors/0/labels"))
        .hasToString("{\"sample\":\"B\",\"lane\":2}");
    assertThat(status.task("plot").toString()).contains("\"state\":\"SKIPPED\"", "\"off\":true");
    assertThat(status.task("good").toString()).contains("\"off\":false", "\"leftOut\":{\"qc\":1}");
    assertThat(project.flow("result", "last", "plot").expect(2).err()).contains("plot is off");
    assertThat(out("dag", "--run", "last")).contains("off (when");
    assertThat(out("events", "last").lines().filter(line -> line.contains("call.failed")))
        .singleElement()
        .asString()
        .contains("\"labels\":{\"sample\":\"B\",\"lane\":2}");
    assertThat(out("result", "last", "align", "--format", "csv"))
        .contains(",error,labels.sample,labels.lane\n", ",,C,1\n");

    assertStatusBySample();
    assertLogsAreSelectedByLabel();
  }

  private void assertStatusBySample() {
    assertThat(out("status", "last", "--by", "sample").replaceAll(" +", " "))
        .contains(
            """
             sample STATE DONE AT
             A SUCCEEDED 3/3
             B FAILED 1/5 align[B/2]: java.lang.IllegalStateException: b2 is broken
             C SUCCEEDED 4/4

            3 values of sample: 2 succeeded, 1 failed
            """);
    JsonNode failed =
        project.flow("status", "last", "--by", "sample", "--json").json().at("/values/1");
    assertThat(failed.toString())
        .startsWith("{\"value\":\"B\",\"state\":\"FAILED\",\"task\":\"align\",\"total\":5,");
    assertThat(failed.at("/error/call").asText()).isEqualTo("align[B/2]");
    assertThat(project.flow("status", "last", "--by", "smaple").expect(2).err())
        .contains("Did you mean", "sample");
  }

  private void assertLogsAreSelectedByLabel() {
    for (String call : List.of("align:C", "align:sample=C", "align[C/1]", "align:3")) {
      assertThat(out("logs", "last", call)).as(call).isEqualTo("reading c1\n");
    }
    assertThat(out("logs", "last", "align:lane=1,sample!=A"))
        .isEqualTo(
            "==> align[B/1], attempt 1 <==\nreading b1\n==> align[C/1], attempt 1 <==\nreading c1\n");
    CommandResult byIndex = project.flow("logs", "last", "align:1", "--json").expect(0);
    assertThat(byIndex.json().get("labels")).hasToString("{\"sample\":\"B\",\"lane\":1}");
    assertThat(byIndex.err()).contains("For align[A/1], write align:sample=A,lane=1.");
    assertThat(project.flow("logs", "last", "align:Z").expect(2).err())
        .contains("no call of align matches \"Z\"", "align[A/1], by sample/lane");
    assertThat(project.flow("logs", "last", "align:smaple=A").expect(2).err())
        .contains("Did you mean");
    // The filter has left a gap at index 0, so the last index is not below the number of calls.
    assertThat(project.flow("logs", "last", "good:0").expect(2).err())
        .contains("none has the index 0");
    project.flow("logs", "last", "good:2").expect(0);
  }

  @Test
  void callsAreSelectedByLabelAndADryRunNamesTheNewOnes() {
    project.workflow(COHORT);
    project.write("lanes.csv", LANES);

    submitCohort("--only", "merge:B", "--only", "align:sample=C,lane=1").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("b1", "b2", "c1");
    submitCohort("--force-tasks", "align:lane=1,sample!=C,qc").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("a1", "b1");

    project.write("lanes.csv", LANES + "D,1,d1\nD,2,d2\n");
    assertThat(submitCohort("--dry-run").expect(0).out())
        .contains("2 new calls: D/1, D/2\n")
        .containsPattern("plot +off \\(when = \"plots\" is false\\)\n?$");
    assertThat(submitCohort("--dry-run", "--json").task("align").at("/newCalls/1"))
        .hasToString("{\"sample\":\"D\",\"lane\":2}");
    project.write("lanes.csv", LANES + "D,1,d\nD,2,d\nD,3,d\nD,4,d\nD,5,d\nD,6,d\nD,7,d\n");
    assertThat(submitCohort("--dry-run").out())
        .contains("7 new calls: D/1, D/2, D/3, D/4, D/5 and 2 more\n");
    assertThat(out("submit", "--help")).contains("--only=TASK[:CALL]");
  }

  @Test
  void aRetryTakesASelectorWithCommasAndEventsKeepTheirLabels() {
    project.workflow(COHORT);
    project.write("lanes.csv", LANES);
    List.of("break-a1", "break-b1", "break-b2").forEach(file -> project.write(file, ""));
    submitCohort().expect(1);
    List.of("break-a1", "break-b1", "break-b2").forEach(project::delete);
    project.takeExecuted();

    project.flow("retry", "last", "--task", "align:sample=B,lane=2,align:A");

    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("a1", "b2");
    // The merge of A was skipped before, so it is no new call.
    assertThat(out("status", "last", "--task", "merge"))
        .containsPattern("1 call +did not finish before");
    assertThat(
            project.api().find("last").events().stream()
                .filter(event -> event.type().equals("dev.flow.attempt.failed"))
                .map(event -> event.labels().callName()))
        .containsExactlyInAnyOrder("align[A/1]", "align[B/1]", "align[B/2]");
  }

  @Test
  void aWorkflowKeepsItsOwnFlagNamedOnly() {
    project.workflow("@Job String echo(String only) { return only; }");

    assertThat(out("submit", "--only", "chr1")).contains("echo = chr1");
    assertThat(out("submit", "--help")).containsOnlyOnce("--only").contains("--only TEXT");
  }

  @Test
  void theWiringIsDescribedAndOneTaskIsCalledWithoutIt() {
    project.workflow(COHORT);

    assertThat(out("dag"))
        .contains(
            "labels sample, lane",
            "bams ← align (group by sample)",
            "sample ← label sample",
            "qc ← qc (chain where passed)",
            "bam ← merge (join by sample)",
            "when plots",
            "good  [array]");
    for (String format : List.of("mermaid", "dot")) {
      assertThat(out("dag", "--format", format))
          .contains("labels sample, lane", "join by sample", "where passed", "when plots");
    }
    CommandResult dag = project.flow("dag", "--format", "json");
    assertThat(dag.task("align").get("labels"))
        .hasToString("{\"sample\":\"String\",\"lane\":\"Integer\"}");
    assertThat(out("describe", "plot"))
        .containsPattern("labels +String sample\n +when +plots")
        .contains("the label sample");
    JsonNode inputs = project.flow("describe", "--json").task("good").get("inputs");
    assertThat(inputs.get(0).toString()).contains("\"fanned\":true", "\"where\":\"passed\"");
    assertThat(inputs.get(1).toString()).contains("\"fanned\":false", "\"joinBy\":[\"sample\"]");

    assertThat(out("call", "plot", "--bam", "x", "--sample", "S")).isEqualTo("\"S:x\"\n");
  }

  @Test
  void aCallThatFailsForItsWiringPointsToNoLog() {
    project.workflow(
        """
        @Array String left(@Each @Param(name = "left") String id) { return id; }
        @Array String pair(@Each @Param(name = "right") String id, @Result(value = "left", joinBy = "id") String other) { return other; }
        """);
    assertThat(out("submit", "--left", "a", "--right", "a,b", "--dry-run"))
        .contains("1 of its calls cannot be wired");

    assertThat(project.flow("submit", "--left", "a", "--right", "a,b").expect(1).err())
        .contains("pair[b] failed (REJECTED)\n")
        .doesNotContain("flow logs", "--set");
    assertThat(out("result", "last", "left", "--format", "csv"))
        .startsWith("index,state,id,result,error\n");
  }

  @Test
  void hostileLabelsStayText() {
    project.workflow(
        """
        record Row(@dev.flow.data.Label String name) {}
        @Job List<Row> rows() {
          return List.of(new Row("=cmd"), new Row("<b>'a',\\"b\\"$(x)"), new Row("one\\ntwo\\033[2J"));
        }
        @Array void use(@Result("rows") Row row, Context ctx) {
          System.out.println("call " + ctx.index());
          throw new IllegalStateException("no\\nway");
        }
        @Job(when = "mode=<b>\\"x") void odd(String mode) {}
        """);

    assertThat(project.flow("submit", "--mode", "plain").expect(1).err())
        .contains("use[=cmd] failed", "use[one\uFFFDtwo\uFFFD[2J] failed", " use:0\n")
        .doesNotContain("\033");
    assertThat(out("status", "last", "--by", "name").lines().filter(line -> line.endsWith(": no")))
        .hasSize(3)
        .allMatch(line -> line.contains("FAILED") && !line.contains("\033"));
    assertThat(
            project
                .flow("status", "last", "--json")
                .task("use")
                .at("/errors/2/labels/name")
                .asText())
        .isEqualTo("one\ntwo\033[2J");
    assertThat(out("result", "last", "use", "--format", "csv"))
        .doesNotContain(",=cmd")
        .contains("'=cmd\n");
    assertThat(out("logs", "last", "use[<b>'a',\"b\"$(x)]")).startsWith("call 1\n");
    assertThat(out("logs", "last", "use[one\uFFFDtwo\uFFFD[2J]")).startsWith("call 2\n");
    assertThat(out("dag", "--format", "mermaid")).contains("when mode=#60;b#62;#34;x");
    assertThat(out("dag", "--format", "dot")).contains("when mode=<b>\\\"x");
  }
}
