package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests how the commands show the telemetry of tasks: log entries, metrics, assets and links. */
@Slow
class TelemetryIT {
  private static final String WANDB = "tracking.wandb.";

  @RegisterExtension final Project project = new Project();

  @Test
  void logEntriesAreFilteredByLevelAndFieldAndPlainOutputKeepsItsBytes() {
    project.workflow(
        """
        @Array void each(@Each int n, Context ctx) {
          System.out.print("plain \\036 unfinished");
          ctx.log(LogLevel.DEBUG, "detail");
          ctx.log(LogLevel.WARNING, "low", Map.of("depth", n * 1.0, "sample", "a b"));
        }
        """);
    project.flow("submit", "--n", "7,8").expect(0);

    assertThat(project.flow("logs", "last", "each:0").out())
        .matches(
            "plain \036 unfinished\n\\S+Z DEBUG detail\n\\S+Z WARNING low depth=7.0 sample=\"a b\"\n");
    assertThat(project.flow("logs", "last", "each:0", "--level", "info").out())
        .contains("WARNING low")
        .hasLineCount(1);
    assertThat(project.flow("logs", "last", "--where", "depth=8", "--where", "sample=a b").out())
        .startsWith("==> each[8], attempt 1 <==")
        .hasLineCount(2);
    assertThat(project.flow("logs", "last", "--where", "depth=8", "--json").json().toString())
        .startsWith("{\"task\":\"each\",\"index\":1,\"attempt\":1,")
        .endsWith(
            "\"level\":\"WARNING\",\"message\":\"low\",\"fields\":{\"depth\":8.0,\"sample\":\"a b\"},\"labels\":{\"n\":8}}");
  }

  @Test
  void controlCharactersFromATaskAreEscapedOnATerminal() {
    project.workflow(
        """
        @Job String job(Context ctx) {
          String evil = "<\\033]0;title\\007" + (char) 0x9b + "2J" + (char) 0x202e + ">";
          System.out.println("\\033[31mred\\033[0m" + evil);
          ctx.log(LogLevel.INFO, evil);
          ctx.metric(evil, 1);
          ctx.emit("said", Map.of("text", evil));
          return evil;
        }
        """);
    project.submit().expect(0);

    for (String command :
        List.of(
            "logs last",
            "status last",
            "result last job",
            "result last job --format csv",
            "events last")) {
      assertThat(project.startOnTerminal(command).finish().expect(0).out())
          .as(command)
          .contains("\\u009b2J\\u202e>")
          .doesNotContain("\033", "\007");
    }
    assertThat(project.flow("logs", "last").out()).contains("\033[31mred");
  }

  @Test
  void theTableHasARowForEveryCallAndKeepsMetricsThroughTheCacheAndARetry() {
    project.workflow(
        """
        record Trial(String name, double rate) {}
        record Score(long big, Optional<String> note) {}
        @Job List<Trial> trials() { return List.of(new Trial("=cmd()", -0.5), new Trial("a,\\"b\\"", 2)); }
        @Array Score fit(@Result("trials") Trial trial, @Param(defaultValue = "on") String state, Context ctx) {
          ctx.metric("loss", 9);
          ctx.metric("loss", trial.rate());
          Probe.ran(ctx.index());
          return new Score(Long.MAX_VALUE, Optional.empty());
        }
        """);
    String start =
        """
        index,state,trial.name,trial.rate,arguments.state,result.big,metrics.loss,error
        0,SUCCEEDED,'=cmd(),-0.5,on,9223372036854775807,-0.5,
        """;
    String whole = start + "1,SUCCEEDED,\"a,\"\"b\"\"\",2.0,on,9223372036854775807,2.0,\n";
    project.write("break-1", "");
    project.submit().expect(1);
    assertThat(table("fit"))
        .isEqualTo(
            start
                + "1,FAILED,\"a,\"\"b\"\"\",2.0,on,,2.0,java.lang.IllegalStateException: 1 is broken\n");

    project.delete("break-1");
    project.flow("retry", "last").expect(0);
    assertThat(table("fit")).isEqualTo(whole);
    assertThat(project.flow("events", "last").out().lines())
        .filteredOn(event -> event.contains("\"kept\":true"))
        .extracting(event -> CommandResult.parse(event).get("subject").asText())
        .containsExactly("trials:0", "fit:0");

    assertThat(project.flow("submit", "--json").expect(0).task("fit").get("cached").asInt())
        .isEqualTo(2);
    assertThat(table("fit")).isEqualTo(whole);
  }

  @Test
  void invalidTelemetryFailsTheCallAndExcessTelemetryIsDroppedWithAWarning() {
    project.workflow(
        """
        @Job void asset(Context ctx) { ctx.asset("plot", Path.of("missing.png")); }
        @Job void link(Context ctx) { ctx.link("x", java.net.URI.create("javascript:alert(1)")); }
        @Job void emit(Context ctx) { ctx.emit("no spaces", Map.of()); }
        @Job(env = "KEY=secret:variable:KEY") void hide(Context ctx) { ctx.link("x", java.net.URI.create("https://example.org/" + System.getenv("KEY"))); }
        @Job void many(Context ctx) { for (int i = 0; i < 600; i++) { ctx.metric("m" + i, i); } }
        """);

    project.environment.put("KEY", "hunter2-hunter2");
    assertThat(project.submit().expect(1).err())
        .contains("cannot find the asset plot", "must start with http://", "an event's name has");
    assertThat(project.flow("logs", "last", "hide").out())
        .contains("The link x holds a secret")
        .doesNotContain("hunter2");
    assertThat(table("many")).contains("metrics.m499").doesNotContain("metrics.m500");
    assertThat(project.flow("logs", "last", "many", "--level", "warning").out())
        .contains("An attempt can have 500 metrics")
        .hasLineCount(1);
  }

  @Test
  void shellCommandsGetOneWandbRunForAllAttemptsAndOnlyRankZeroLogs() {
    project.workflow(
        """
        static void note(Context ctx, String who) { ctx.shell("echo $WANDB_PROJECT $WANDB_ENTITY $WANDB_RUN_GROUP ${WANDB_RUN_ID-$WANDB_MODE} >>{}", who); }
        @Job(cache = false) void parent(Context ctx) { note(ctx, "parent"); Probe.ran("parent"); ctx.call(WTasks.child()); }
        @OnDemand @Job(cache = false) int child(Context ctx) { note(ctx, "child"); return 0; }
        @Job(cache = false) @Gang(nodes = "2") void gang(Context ctx) { note(ctx, "rank" + ctx.rank()); }
        """);
    project.write("flow.toml", "[tracking.wandb]\nproject = \"spirals\"\nentity = \"lab\"\n");
    project.write("break-parent", "");
    String start =
        "spirals lab "
            + project.flow("submit", "--json").expect(1).json().get("run").asText()
            + " ";
    project.delete("break-parent");
    project.flow("retry", "last").expect(0);

    String parent = lastLineOf("parent");
    assertThat(project.lines("parent"))
        .hasSizeGreaterThan(1)
        .containsOnly(parent)
        .allMatch(line -> line.matches(start + "[0-9a-f]{16}"));
    assertThat(List.of(parent, lastLineOf("child"), lastLineOf("rank0")))
        .doesNotHaveDuplicates()
        .allMatch(line -> line.matches(start + "[0-9a-f]{16}"));
    assertThat(lastLineOf("rank1")).isEqualTo(start + "disabled");
    project.flow("report", "last", "-o", "run.html").expect(0);
    assertThat(Project.read(project.path("run.html")))
        .contains("https://wandb.ai/lab/spirals/runs/" + parent.substring(start.length()));

    project
        .submit(
            WANDB + "children=shared",
            WANDB + "all_ranks=true",
            WANDB + "base_url=https://wandb.example.org")
        .expect(0);
    project.flow("report", "last", "-o", "own.html").expect(0);
    assertThat(Project.read(project.path("own.html")))
        .contains("https://wandb.example.org/lab/spirals/runs/");
    assertThat(lastLineOf("child")).isEqualTo(lastLineOf("parent")).isNotEqualTo(parent);
    assertThat(lastLineOf("rank1")).matches(".* [0-9a-f]{16}").isNotEqualTo(lastLineOf("rank0"));
  }

  @ParameterizedTest
  @CsvSource({"false,rwx------,rw-------", "true,rwxrwx---,rw-rw----"})
  void stateIsClosedToOthersUnlessItIsSharedWithTheGroup(
      String shared, String folder, String manifest) throws IOException {
    project.workflow("@Job int job() { return 1; }");
    project
        .run(
            "bash",
            "-c",
            "umask 002; "
                + ShellQuoting.join(Project.flowCommand())
                + " submit --run-dir out --set sharing.group="
                + shared)
        .expect(0);

    assertThat(
            PosixFilePermissions.toString(
                Files.getPosixFilePermissions(project.runFolderIn("out"))))
        .isEqualTo(folder);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(project.manifest())))
        .isEqualTo(manifest);
  }

  private String table(String task) {
    return project.flow("result", "last", task, "--format", "csv").expect(0).out();
  }

  private String lastLineOf(String file) {
    return project.lines(file).stream().reduce((earlier, later) -> later).orElseThrow();
  }

  @Test
  void aResultThatComesFromAQuestionKeepsItsMetricsThroughATakeover() {
    project.workflow(
        "@Job Call<Boolean> job(Context ctx) { ctx.metric(\"loss\", 0.5); return ctx.ask(Question.approval(\"Good?\")); }");
    project.flow("submit", "--detach").expect(0);
    project.awaitTask("job", task -> task.suspended() == 1);
    project.killDispatcher();
    project.flow("answer", "last", "--value", "yes").expect(0);
    project.flow("status", "last", "--wait").expect(0);

    assertThat(table("job"))
        .isEqualTo("index,state,result,metrics.loss,error\n0,SUCCEEDED,true,0.5,\n");
    assertThat(project.flow("events", "last").out())
        .containsOnlyOnce("task.suspended")
        .containsOnlyOnce("question.answered")
        .doesNotContain("task.waiting");
  }

  @Test
  void aCallThatARetrySkipsShowsNothingOfItsOldAttempt() {
    project.workflow(
        """
     @Array int first(@Each int n) { return n; }
     @Array int second(@Result("first") int n, Context ctx) { ctx.metric("loss", n); throw new Error(); }
     """);
    project.flow("submit", "--n", "5").expect(1);
    assertThat(table("second")).contains("metrics.loss");
    project.edit("W.java", "return n;", "throw new Error();");
    project.flow("retry", "last").expect(1);

    assertThat(table("second")).contains("0,SKIPPED").doesNotContain("metrics.loss");
  }

  @Test
  void metricsFromBeforeASuspensionBelongToTheResult() {
    project.workflow(
        """
     @Job String job(Context ctx) throws Exception {
       if (ctx.attempt() == 1) {
         ctx.metric("early", 1);
         ctx.metric("late", 1);
         ctx.suspend(java.time.Duration.ofMillis(1));
       }
       ctx.metric("late", 2);
       return "";
     }
     """);
    project.submit().expect(0);

    assertThat(table("job"))
        .isEqualTo(
            "index,state,result,metrics.early,metrics.late,error\n0,SUCCEEDED,\"\",1.0,2.0,\n");
  }
}
