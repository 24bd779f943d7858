package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Tests the flags and the output of the everyday commands, such as dag, status, logs and cancel.
 */
class CommandsIT {
  private static final String DIAMOND =
      """
      @Job List<Integer> find(int n) { return Collections.nCopies(n, 1); }
      @Array int count(@Result("find") int one) { Probe.ran("count"); return one; }
      @Job(name = "end") int other() { return 0; }
      @Job(after = "end") int total(@Result("count") List<Integer> all, @Result("find") List<Integer> found) { return all.size(); }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void theTextDagDrawsTheGraphAndLabelsTheWiring() {
    project.workflow(DIAMOND);
    assertThat(project.flow("dag").expect(0).out())
        .isEqualTo(
            """
            w

            ●      find  [job] → List<Integer>
            │        n ← --n
            │
            ├─●    count  [array] → int
            │ │      one ← find (fan-out)
            │ │      labels one
            │ │
            │ │ ●  end  [job] → int
            │ │ │
            ●─┴─╯  total  [job] → int
                     all ← count (gather)
                     found ← find (direct)
                     after end
            """);
    assertThat(project.flow("dag", "--ascii").out()).isASCII().contains("*-+-'  total");
  }

  @Test
  void theOtherDagFormatsCarryTheEdgesAndARunsStates() {
    Programs.require("dot");
    project.workflow(DIAMOND);
    project.write("break-count", "");
    project.flow("submit", "--n", "2").expect(1);

    assertThat(project.flow("dag", "--format", "mermaid").out())
        .startsWith("flowchart TD\n")
        .contains("t0 -->|\"fan-out\"| t1", "t2 -.->|\"after\"| t3");
    CommandResult json = project.flow("dag", "--format", "json", "--run", "last");
    assertThat(json.json().at("/edges/0"))
        .hasToString(
            "{\"from\":\"find\",\"to\":\"count\",\"parameter\":\"one\",\"wiring\":\"fan-out\"}");
    assertThat(json.task("total").get("state").asText()).isEqualTo("SKIPPED");
    project.write("graph.dot", project.flow("dag", "--format", "dot", "--run", "last").out());
    assertThat(project.run("dot", "-Tsvg", "graph.dot").expect(0).out())
        .contains(">FAILED 0/2<", ">gather<");
  }

  @Test
  void flagsOfEveryKindReachTheTaskAndItsHelp() {
    project.workflow(
        """
        enum Mode { FAST, SLOW }
        /** @param minQuality at least 90% of ${all} */
        @Job String show(@Param(shortName = "q") int minQuality, List<String> tag, boolean verbose, Optional<Path> file,
            @Param(defaultValue = "true") boolean strict, @Param(defaultValue = "slow") Mode mode, @Param(local = true) String note) {
          return List.of(minQuality, tag, verbose, file.isPresent(), strict, mode, note).toString();
        }
        """);
    assertThat(project.flow("submit", "--help").expect(0).out())
        .contains(
            "--run-dir",
            "-q, --min-quality INTEGER",
            "at least 90% of ${all} (required)",
            "--mode FAST|SLOW",
            "(default: slow)",
            "--show-note TEXT");
    project
        .flow(
            "submit",
            "-q",
            "-5",
            "--tag",
            "a,b\\,c",
            "--verbose",
            "--tag=@d",
            "--strict=false",
            "--show-note",
            "${x} \"y\"")
        .expect(0);
    assertThat(project.flow("result", "last", "show").json().asText())
        .isEqualTo("[-5, [a, b,c, @d], true, false, false, SLOW, ${x} \"y\"]");
  }

  @Test
  void callsThatFailInTheSameWayShareOneReportUnlessAllErrorsAreAskedFor() {
    project.workflow(
        "@Array void check(@Each int n, String tag) { throw new IllegalStateException(n % 2 == 0 ? \"even\" : \"odd\"); }");

    String report = project.flow("submit", "--n", "2,3,4", "--tag", "t").expect(1).err();

    assertThat(report)
        .containsOnlyOnce("IllegalStateException: even")
        .containsOnlyOnce("IllegalStateException: odd")
        .containsPattern(
            "check:n=2\ncheck\\[4] failed in the same way on \\S+, n = 4\n\ncheck\\[3] failed \\(");
    assertThat(project.flow("status", "last", "--errors").out())
        .containsSubsequence(
            "check[2] failed (", "even", "check[3] failed (", "odd", "check[4] failed (", "even");
  }

  @Test
  void aRepeatedFailureNamesItsOwnCaller() {
    project.workflow(
        """
        @OnDemand int inner(int n) { throw new IllegalStateException("no"); }
        @Array int outer(@Each int n, Context ctx) { return ctx.submit(WTasks.inner(n)).get(); }
        """);

    assertThat(project.flow("submit", "--n", "1,2").expect(1).err())
        .containsPattern("inner\\[1] failed in the same way on \\S+, n = \\d, called by outer")
        .contains("called by outer[1]", "called by outer[2]");
  }

  @Test
  void statusAndRunsFindRunsAndDescribeThem() {
    project.workflow(DIAMOND);
    CommandResult first =
        project.flow("submit", "--n", "2", "--run-dir", "here", "--json").expect(0);
    String run = first.json().get("run").asText();
    project.write("break-count", "");
    project.flow("submit", "--n", "5", "--force-tasks", "count").expect(1);

    assertThat(run).matches("w-\\d{8}-\\w{4}");
    assertThat(first.json().get("runDir").asText()).isEqualTo(project.path("here").toString());
    assertThat(first.task("count").toString())
        .contains(
            "\"total\":2,\"succeeded\":2,\"cached\":0,\"failed\":0",
            "\"running\":0,\"queued\":0",
            "\"errors\":[]");
    assertThat(project.flow("status", run.substring(run.length() - 4), "--json").json())
        .isEqualTo(first.json());
    assertThat(project.flow("status", "w-").expect(2).err()).contains("fits 2 runs");
    assertThat(project.flow("status", "last").expect(0).out())
        .contains("count[1] (index 2) failed", "2 more failures")
        .doesNotContain("index 4", "count:4");
    assertThat(project.flow("status", "last", "--errors").out()).contains(" count:4\n");
    assertThat(project.flow("result", "last", "total").expect(2).err()).contains("it is SKIPPED");
    assertThat(project.flow("runs", "--last", "1").out()).hasLineCount(2).contains("FAILED");
    assertThat(project.flow("runs", "--all", "--since", "1h", "--status", "succeeded").out())
        .hasLineCount(2)
        .contains(run);
    assertThat(project.flow("runs", "--since", "2999-01-01", "--json").json()).isEmpty();
    CommandResult byPrefix =
        project.flow(
            "status", run.substring(0, run.length() - 1), "--json", "--set", "defaults.mem=1G");
    assertThat(byPrefix.json()).isEqualTo(first.json());
    assertThat(byPrefix.err()).contains("defaults.mem has no effect here");
    assertThat(project.flow("runs", "--until", "2001-01-01", "--json").json()).isEmpty();
  }

  @Test
  void logsFollowACallWhileItRunsAndOneTaskCanBeCancelled() {
    project.workflow(
        """
        @Job void talks() { System.out.println("early"); Probe.ran("talks"); System.err.println("late"); }
        @Job void hangs() { Probe.ran("hangs"); }
        """);
    project.write("hold-talks", "");
    project.write("hold-hangs", "");
    project.flow("submit", "--detach", "--workers", "2").expect(0);
    Project.StartedCommand logs = project.startFlow("logs", "last", "talks", "--follow");
    Project.StartedCommand watch = project.startFlow("status", "last", "--watch");
    Project.eventually()
        .until(
            () ->
                Project.read(logs.out()).equals("early\n")
                    && Project.read(watch.err()).contains("talks: RUNNING"));

    project.flow("cancel", "last", "--task", "hangs").expect(0);
    project.delete("hold-talks");

    assertThat(logs.finish().expect(0).out()).isEqualTo("early\nlate\n");
    assertThat(watch.finish().expect(0).out())
        .containsPattern("talks +SUCCEEDED")
        .containsPattern("hangs +CANCELLED");
  }

  @Test
  void progressIsBarsOnATerminalAndPlainLinesElsewhere() {

    project.workflow(DIAMOND);
    project.environment.put("TERM", "xterm");
    assertThat(project.flow("submit", "--n", "3").expect(0).err())
        .contains("count: SUCCEEDED 3/3 done")
        .doesNotContain("\033");
    assertThat(project.startOnTerminal("submit --n 3").finish().expect(0).out())
        .contains("count  " + "█".repeat(20) + "  SUCCEEDED", "total = 3");
  }

  @Test
  void cancelAsksFirstOnATerminal() throws IOException {

    project.workflow(DIAMOND);
    project.write("hold-count", "");
    project.flow("submit", "--n", "1", "--detach").expect(0);

    Project.StartedCommand declined = project.startOnTerminal("cancel last");
    Project.eventually().until(() -> Project.read(declined.out()).contains("[y/N]"));
    declined.process().getOutputStream().write("n\n".getBytes(UTF_8));
    declined.process().getOutputStream().flush();
    declined.finish();
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("RUNNING");
    String first = project.flow("status", "last", "--json").json().get("run").asText();
    String second = project.flow("submit", "--n", "1", "--detach").expect(0).out().strip();
    assertThat(project.startOnTerminal("cancel --yes " + first + " last").finish().expect(0).out())
        .contains(first + " is CANCELLED", second + " is CANCELLED");
  }

  @Test
  void aTaskThatReadsFromTheTerminalFailsInsteadOfHanging() {

    project.workflow("@Job void asks(Context ctx) { ctx.shell(\"read -r answer </dev/tty\"); }");
    assertThat(project.startOnTerminal("submit").finish().expect(1).out())
        .contains("asks failed (EXCEPTION)");
  }

  @Test
  void runsListsTheLastTwentyUnlessAllAreAskedFor() {
    project.workflow("@Job void job() {}");
    JavaApiRunner flow = new JavaApiRunner(project);
    IntStream.range(0, 21).forEach(any -> flow.submit());
    assertThat(project.flow("runs", "--json").json()).hasSize(20);
    assertThat(project.flow("runs", "--all", "--json").json()).hasSize(21);

    // A submit that is killed can leave an empty database like this one.
    project.write("runs/w/.flow/w-20000101-zzzz/run.db", "");
    assertThat(project.flow("status", "runs/w", "--json").state()).isEqualTo("SUCCEEDED");
  }

  @Test
  void aFailedWriteToStdoutIsAnErrorUnlessThePipeWasClosed() {
    project.workflow("@Job String job() { return \"x\".repeat(200_000); }");
    project.submit().expect(0);
    String flow = ShellQuoting.join(Project.flowCommand());
    for (String command : List.of("events last", "result last job", "status last")) {
      assertThat(project.run("bash", "-c", flow + " " + command + " >/dev/full").expect(2).err())
          .startsWith("error: cannot write to standard output")
          .hasLineCount(1);
    }
    assertThat(
            project
                .run("bash", "-c", "set -o pipefail; " + flow + " result last job | head -c 1")
                .expect(0)
                .err())
        .isEmpty();
  }

  @Test
  void contradictoryOptionsAreRefusedAndIneffectiveOnesAreNamed() {
    project.workflow("@Job(queue = \"long\") void job() {}");
    assertThat(project.flow("submit", "--dry-run", "--wait").expect(2).err())
        .contains("Leave one of them out");
    assertThat(
            project
                .flow("submit", "--executor", "slurm", "--set", "executor.mode=pbs")
                .expect(2)
                .err())
        .contains("Keep one");
    assertThat(project.submit("executor.mail=a@example.org").expect(0).err())
        .contains("has no use for its queue", "executor.mail has no effect");
    assertThat(
            project.flow("retry", "last", "--set", "defaults.workflow=Other.java").expect(2).err())
        .contains("cannot change the workflow");
  }
}
