package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.run.Failure;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Groups, joins, filters and conditions, through real commands and workers. */
class LabelWiringIT {
  private static final String TYPES =
      """
      enum Status { NORMAL, TUMOUR }
      record Lane(@Label String patient, @Label String sample, @Label Status status, @Label String lane, String reads) {}
      """;
  private static final String COHORT =
      TYPES
          + """
      @Array String align(@Each @Param(name = "lanes") Lane lane) { Probe.ran(lane.reads()); return lane.reads(); }
      @Array String merge(@Result(value = "align", groupBy = "patient,sample,status") List<String> lanes, @Label String sample) {
        Probe.ran(sample); return String.join("+", lanes);
      }
      @Array String call(@Result(value = "merge", where = "status=TUMOUR") String tumour, @Label String patient,
          @Result(value = "merge", where = "status=NORMAL", joinBy = "patient") String normal) {
        Probe.ran(patient); return tumour + "/" + normal;
      }
      """;
  private static final String LANES =
      """
      patient,sample,status,lane,reads
      P1,P1T,TUMOUR,L1,a
      P2,P2N,NORMAL,L1,b
      P1,P1N,NORMAL,L1,c
      P2,P2T,TUMOUR,L1,d
      P1,P1T,TUMOUR,L2,e
      """;
  private static final String[] SUBMIT = {"submit", "--lanes", "lanes.csv", "--workers", "2"};

  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void writeSheet() {
    project.write("lanes.csv", LANES);
  }

  @Test
  void aBrokenLaneCostsOnlyItsPatientAndAnAddedRowRunsOnlyWhatItTouches() {
    workflow(COHORT);
    project.write("break-e", "");

    CommandResult failed = submit("--json").expect(1);
    assertThat(project.takeExecuted())
        .containsExactlyInAnyOrder("a", "b", "c", "d", "e", "P1N", "P2N", "P2T", "P2");
    assertThat(failed.task("call").get("skipped").asInt()).isOne();
    assertThat(project.result("call:P2")).isEqualTo("[\"d/b\"]");
    assertThat(project.flow("result", "last", "merge:patient=P1").expect(2).err())
        .contains("merge[P1/P1T/TUMOUR] has no result");

    project.delete("break-e");
    assertThat(project.executedBy("retry", "last")).containsExactly("e", "P1T", "P1");
    assertThat(project.result("call")).isEqualTo("[\"a+e/c\",\"d/b\"]");

    project.edit("lanes.csv", "reads\n", "reads\nP2,P2N,NORMAL,L2,f\n");
    assertThat(project.executedBy(SUBMIT)).containsExactly("f", "P2N", "P2");
    assertThat(project.result("call")).isEqualTo("[\"a+e/c\",\"d/f+b\"]");
  }

  @Test
  void aPatientIsCalledWhileAStrangersLaneRunsAndAKillLosesNeither() {
    workflow(COHORT);
    project.write("hold-a", "");
    Project.StartedCommand running = project.startFlow(SUBMIT);
    project.awaitTask("call", task -> task.succeeded() == 1);
    project.kill(running);
    assertThat(project.takeExecuted()).contains("P2").doesNotContain("P1T", "P1");

    project.delete("hold-a");

    assertThat(project.executedBy("retry", "last"))
        .contains("a", "P1T", "P1")
        .doesNotContain("b", "d", "P2N", "P2T", "P2");
    assertThat(project.result("call")).isEqualTo("[\"a+e/c\",\"d/b\"]");
  }

  @Test
  void aMissingOrDoubledPartnerFailsItsCallBeforeAnyLaneHasEnded() {
    workflow(COHORT);
    project.edit("lanes.csv", "P2,P2N", "P1,P1N2");
    Stream.of("a", "b", "c", "d", "e").forEach(reads -> project.write("hold-" + reads, ""));

    project.startFlow(SUBMIT);
    project.awaitTask("call", task -> task.failed() == 2);

    assertThat(project.api().find("last").failures("call", 2))
        .extracting(Failure::message)
        .containsExactly(
            "normal has more than one partner: several elements of merge where status=NORMAL have patient=P1, such as P1/P1N2/NORMAL and P1/P1N/NORMAL. Remove any doubled row from the input, join by more labels, or declare normal as a List.",
            "normal has no partner: no element of merge where status=NORMAL has patient=P2. Check whether a where has left it out, add one, or declare normal as an Optional.");
  }

  @Test
  void onlyForceAndRetryTakeSelectors() {
    workflow(COHORT);

    assertThat(executedBySubmit("--only", "call:sample=P2T"))
        .containsExactlyInAnyOrder("b", "d", "P2N", "P2T", "P2");
    assertThat(executedBySubmit("--only", ":sample=P1N")).containsExactly("c", "P1N");
    assertThat(submit("--only", ":sample=P9").expect(1).err())
        .contains(":sample=P9 matches no call");
    assertThat(submit("--only", "call:smple=P1T").expect(2).err())
        .contains("Did you mean \"sample\"?");
    assertThat(executedBySubmit()).containsExactlyInAnyOrder("a", "e", "P1T", "P1");
    assertThat(executedBySubmit("--force-tasks", "align:sample=P1T,lane=L2,merge:P2N"))
        .containsExactlyInAnyOrder("e", "P2N");

    Stream.of("a", "b").forEach(reads -> project.write("break-" + reads, ""));
    submit("--force").expect(1);
    Stream.of("a", "b").forEach(reads -> project.delete("break-" + reads));
    project.takeExecuted();
    project.flow("retry", "last", "--task", "align:P2").expect(1);
    assertThat(project.takeExecuted()).containsExactly("b", "P2N", "P2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"align:P2N", "align:1", "align[P2/P2N/NORMAL/L1]"})
  void aRetryOfOneSampleLeavesAnotherPatientsFailureAlone(String selection) {
    workflow(COHORT);
    Stream.of("b", "P1N").forEach(call -> project.write("break-" + call, ""));
    submit().expect(1);
    Stream.of("b", "P1N").forEach(call -> project.delete("break-" + call));
    project.takeExecuted();

    project.flow("retry", "last", "--task", selection).expect(1);

    assertThat(project.takeExecuted()).containsExactly("b", "P2N", "P2");
  }

  @Test
  void aZippedOptionalMustAgreeOnLabelsAndAddsThemUnlessItMayBeOff() {
    workflow(
        """
        record Sample(@Label String sample) {}
        @Job List<Sample> forward() { return List.of(new Sample("A"), new Sample("B"), new Sample("C")); }
        @Job List<Sample> backward() { return List.of(new Sample("C"), new Sample("B"), new Sample("A")); }
        @Array String align(@Result("forward") Sample s) { return s.sample(); }
        @Array String qc(@Result("backward") Sample s) { return s.sample(); }
        @Job(when = "deep") @Array String deepQc(@Result("backward") Sample s, boolean deep) { return s.sample(); }
        @Array String always(@Result("align") Optional<String> bam, @Result("qc") Optional<String> qc, @Label String sample) { return sample; }
        @Array String maybe(@Result("align") String bam, @Result("deepQc") Optional<String> qc) { return bam + qc.orElse("-"); }
        """);

    CommandResult on = project.flow("submit", "--deep", "--json").expect(1);
    assertThat(Stream.of("always", "maybe").map(task -> on.task(task).get("failed").asInt()))
        .containsExactly(2, 2);
    assertThat(project.result("maybe:B")).isEqualTo("[\"BB\"]");

    project.flow("submit", "--only", "maybe").expect(0);
    assertThat(project.result("maybe:A")).isEqualTo("[\"A-\"]");
  }

  @Test
  void underMinSuccessAGroupGoesOnAndIsNamedButAJoinDoesNot() {
    workflow(COHORT.replace("@Array String align", "@Array(minSuccess = 0.5) String align"));
    project.write("break-e", "");
    project.write("break-b", "");

    assertThat(submit().expect(0).err())
        .contains("merge[P1/P1T/TUMOUR] went on without P1/P1T/TUMOUR/L2, from align.");
    assertThat(project.result("call")).isEqualTo("[\"a/c\"]");
  }

  @Test
  void aResultCanSupplyALabelButNotChangeOne() {
    workflow(
        TYPES
            + """
        record Qc(@Label String sample, @Label boolean passed, String reads) {}
        @Array Qc qc(@Each @Param(name = "lanes") Lane lane) {
          return new Qc(Files.exists(Path.of("swap")) && lane.reads().equals("d") ? "P2N" : lane.sample(), !lane.reads().equals("b"), lane.reads());
        }
        @Array String keep(@Result(value = "qc", where = "passed") Qc qc) { return qc.reads(); }
        @Array String byVerdict(@Result(value = "qc", groupBy = "passed") List<Qc> all, @Label boolean passed) { return passed + ":" + all.size(); }
        """);

    assertThat(submit("--json").expect(0).task("keep").get("total").asInt()).isEqualTo(4);
    assertThat(project.result("keep")).isEqualTo("[\"a\",\"c\",\"d\",\"e\"]");
    assertThat(project.result("byVerdict")).isEqualTo("[\"true:4\",\"false:1\"]");

    project.write("swap", "");
    assertThat(submit("--force").expect(1).err())
        .contains("it returned the label sample=P2N, but it was called with sample=P2T");
  }

  @Test
  void conditionsChooseAmongToolsAndSwitchOffWhatNeedsThem() {
    workflow(
        """
        enum Tool { A, B, NEITHER }
        @Job boolean large(int size) { return size > 10; }
        @Job(when = "tool=A", gpus = 1000) String a(Tool tool) { return "a"; }
        @Job(when = "tool=B") String b(Tool tool) { return "b"; }
        @Job String chosen(@Result({"a", "b"}) String value) { return value; }
        @Job(when = "large") List<Integer> split(@Result("large") boolean large) { return List.of(1, 2); }
        @Array int part(@Result("split") int n) { return n; }
        @Job(after = "part") String report(@Result("chosen") Optional<String> chosen, @Result("part") Optional<List<Integer>> parts) {
          return chosen.orElse("-") + parts.orElse(List.of());
        }
        """);

    CommandResult small = project.flow("submit", "--tool", "B", "--size", "1", "--json").expect(0);
    assertThat(project.result("report")).isEqualTo("\"b[]\"");
    assertThat(Stream.of("a", "split", "part"))
        .allMatch(task -> small.task(task).get("off").asBoolean());

    project.flow("submit", "--tool", "NEITHER", "--size", "11").expect(0);
    assertThat(project.result("report")).isEqualTo("\"-[1, 2]\"");
  }

  @Test
  void labelsPassThroughATableAndAnIncludedJar() {
    project.write(
        "lib/Trim.java",
        """
        package lib;
        import dev.flow.*; import dev.flow.data.*;
        public class Trim {
          public record Read(@Label String sample, @Label double rate, String text) {}
          @Array public String trim(@Each Read reads) { return reads.text().strip(); }
        }
        """);
    project.buildJar("lib.jar", "lib/Trim.java");
    project.write(
        "study/Study.java",
        """
        import dev.flow.*; import dev.flow.data.*; import java.util.*; import lib.Trim.Read;
        @Include(value = lib.Trim.class, prefix = "t", inputs = "reads = sheet")
        class Study {
          @Job Table<Read> sheet(Context ctx) {
            return Table.write(ctx.workDir().resolve("reads.csv"), Read.class,
                List.of(new Read("A", 0.0001, " x"), new Read("B", 0.5, "y "), new Read("A", 0.0001, "z")));
          }
          @Array String join(@Result(value = "t.trim", where = "rate=1e-4", groupBy = "sample") List<String> all, @Label String sample) { return sample + all; }
        }
        """);

    project.flow("submit", "-w", "study/Study.java", "--classpath", "lib.jar").expect(0);

    assertThat(project.result("join")).isEqualTo("[\"A[x, z]\"]");
  }

  private void workflow(String body) {
    project.workflow(body);
    project.edit("W.java", "import dev.flow.*;", "import dev.flow.*; import dev.flow.data.*;");
  }

  private CommandResult submit(String... more) {
    return project.flow(Stream.concat(Stream.of(SUBMIT), Stream.of(more)).toArray(String[]::new));
  }

  private List<String> executedBySubmit(String... more) {
    project.takeExecuted();
    submit(more).expect(0);
    return project.takeExecuted();
  }
}
