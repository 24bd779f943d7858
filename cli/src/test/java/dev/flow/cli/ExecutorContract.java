package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.internal.process.ProcessId;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests that every executor must pass. */
abstract class ExecutorContract {
  static final String SQUARES =
      """
      @Job List<Integer> prepare(int n) { Probe.ran("prepare"); return java.util.stream.IntStream.range(0, n).boxed().toList(); }
      @Array @Job(cache = false) int square(@Result("prepare") int n) { Probe.ran("square" + n); return n * n; }
      @Array int plusOne(@Result("square") int n) { Probe.ran("plus" + n); return n + 1; }
      @Job int total(@Result("plusOne") List<Integer> all) { Probe.ran("total"); return all.stream().mapToInt(n -> n).sum(); }
      """;

  /**
   * A shell command that takes a moment to clean up after a TERM, records that, and exits with 0.
   */
  static final String CLEANS_UP =
      "trap 'trap : TERM; echo one >&2; sleep 0.3 || :; echo two >&2; echo cleaned >>executed; exit 0' TERM;"
          + " echo started >>executed; sleep 600 & wait";

  @RegisterExtension final Project project = new Project();

  /** Fails if anything that the executor started is still there. */
  abstract void assertNothingIsLeft();

  @Test
  void cancellingATaskReturnsOnlyWhenItsCommandsAreGone() {
    project.workflow(
        """
        @Job void stubborn(Context ctx) { ctx.shell("trap '' TERM; echo $$ >pid; echo stubborn >>executed; sleep 600"); }
        @Job(executor = "local") void other() { Probe.ran("other"); }
        """);
    project.write("hold-other", "");
    project.startFlow("submit", "--set", "executor.kill_wait=2s");
    project.awaitExecuted("stubborn", "other");
    ProcessId command = ProcessId.of(Long.parseLong(project.lines("pid").get(0)));

    project.flow("cancel", "last", "--task", "stubborn").expect(0);

    assertThat(command.isAlive()).isFalse();
    project.flow("cancel", "last").expect(0);
  }

  @Test
  void aFailedCallSkipsOnlyItsOwnGroupAndJoin() {
    project.workflow(
        """
        @Array(cross = true) int part(@Each String sample, @Each int lane) { Probe.ran(sample + lane); return lane; }
        @Array String both(@Result(value = "part", groupBy = "sample") List<Integer> all, @dev.flow.data.Label String sample,
            @Result(value = "part", where = "lane=2", joinBy = "sample") int last) { return sample + all + last; }
        """);
    project.write("break-a1", "");

    project
        .flow("submit", "--sample", "a", "--sample", "b", "--lane", "1", "--lane", "2", "--wait")
        .expect(1);

    assertThat(project.result("both:b")).isEqualTo("[\"b[1, 2]2\"]");
    assertThat(project.flow("result", "last", "both:a").expect(2).err())
        .contains("both[a] has no result");
  }

  @Test
  void aRetryExecutesOnlyTheFailedElementAndWhatFollowsIt() {
    project.workflow(SQUARES);
    project.write("break-square2", "");
    CommandResult failed = project.flow("submit", "--n", "3", "--wait", "--json").expect(1);
    String run = failed.json().get("run").asText();
    assertThat(failed.task("square").get("errors").toString())
        .startsWith(
            "[{\"index\":2,\"attempts\":1,\"cause\":\"EXCEPTION\",\"message\":\"java.lang.IllegalStateException: square2 is broken\"");
    assertThat(failed.err())
        .contains("square[2] failed", "n = 2", "at W.square(W.java:2)", "flow retry " + run)
        .doesNotContain("dev.flow", "WFlow");
    assertThat(project.takeExecuted())
        .containsExactlyInAnyOrder("prepare", "square0", "square1", "square2", "plus0", "plus1");

    project.delete("break-square2");
    project.flow("retry", run, "--wait").expect(0);
    assertThat(project.takeExecuted()).containsExactly("square2", "plus4", "total");
    assertThat(project.flow("result", run, "total").out()).isEqualTo("8\n");
    assertThat(project.flow("logs", run, "square:2", "--attempt", "1").out())
        .contains("square2 is broken");
    assertNothingIsLeft();
  }

  @Test
  void aCommandStartsInTheWorkFolderAndItsScratchFolderIsRemoved() {
    project.workflow(
        """
        @Job(inWorkDir = true, mem = "200M") String writes(Context ctx) throws Exception {
          Path out = ctx.output("deep/out");
          ctx.shell("echo {} >{}/mem; cp {}/mem deep/out", ctx.mem(), ctx.scratchDir(), ctx.scratchDir());
          return Files.readString(out).strip();
        }
        """);
    project.submitAndWait("scratch.dir=" + project.path("scratch")).expect(0);
    assertThat(project.result("writes")).isEqualTo("\"209715200\"");
    assertThat(project.path("scratch")).isEmptyDirectory();
  }

  @Test
  void cancelLeavesNoProcessAndNoJob() {
    project.workflow(
        """
        @Array(parallel = 2) void stubborn(@Each int n, Context ctx) {
          ctx.shell("trap '' TERM; (sleep 600 &); setsid sleep 600 & echo {} >>executed; sleep 600", n);
        }
        """);
    String run =
        project
            .flow("submit", "--n", "0,1,2,3", "--detach", "--workers", "4")
            .expect(0)
            .out()
            .strip();
    project.awaitExecuted("0", "1");

    project.flow("cancel", run).expect(0);

    assertNothingIsLeft();
    assertThat(project.flow("status", run, "--json", "--wait").expect(1).state())
        .isEqualTo("CANCELLED");
    assertThat(project.takeExecuted()).hasSize(2);
  }

  @Test
  void eachWayToFailIsNamedAndCostsOnlyThatCall() {
    project.workflow(
        """
        @Job void exits() { System.exit(3); }
        @Job void exitsWell() { System.exit(0); }
        @Job(time = "1s") void spins(Context ctx) throws Exception { new ProcessBuilder("sleep", "600").start(); while (true) {} }
        @Job(heartbeat = "1s") void hangs(Context ctx) throws Exception { ctx.heartbeat(); Thread.sleep(600_000); }
        @Job(mem = "300M") int hoards() { return new long[100_000_000].length; }
        @Job void shell(Context ctx) { ctx.shell("echo {} >&2; exit 4", "it broke"); }
        @Job void killed(Context ctx) { ctx.shell("setsid -f sleep 600; timeout 600 sleep 600 & kill -9 {}", ProcessHandle.current().pid()); }
        static final List<long[]> LEAK = new LinkedList<>();
        @Job(mem = "200M") void leaks() { while (true) { LEAK.add(new long[64]); } }
        @Job void unspeakable() { throw new RuntimeException() { @Override public String getMessage() { throw new Error(); } }; }
        @Job void lingers() { Runtime.getRuntime().addShutdownHook(new Thread(() -> { while (true) { java.util.concurrent.locks.LockSupport.park(); } })); System.exit(3); }
        @Job int fine() { return 1; }
        """);
    CommandResult run =
        project
            .flow(
                "submit", "--wait", "--json", "--workers", "4", "--set", "executor.lost_retries=1")
            .expect(1);

    assertFailure(run, "exits", "EXIT", 1, "called System.exit(3)");
    assertFailure(run, "exitsWell", "EXIT", 1, "called System.exit(0)");
    assertFailure(run, "spins", "TIMEOUT", 1, "ran out of time (limit 1s)");
    assertFailure(run, "hangs", "HEARTBEAT", 1, "sent no heartbeat for 1s");
    assertFailure(run, "hoards", "OUT_OF_MEMORY", 1, "ran out of memory (limit 300M)");
    assertFailure(
        run,
        "shell",
        "EXCEPTION",
        1,
        "command ended with exit status 4: echo 'it broke' >&2; exit 4\nit broke");
    assertFailure(run, "leaks", "OUT_OF_MEMORY", 1, "ran out of memory (limit 200M)");
    assertFailure(
        run, "unspeakable", "EXIT", 1, "its worker ended with exit status 70 and left no result");
    assertFailure(run, "lingers", "EXIT", 1, "called System.exit");
    assertFailure(run, "killed", "LOST", 2, "its worker was killed by signal 9");
    assertThat(run.err())
        .contains("at W.exits(W.java:1)", "at W.spins(W.java:3)", "--set tasks.hoards.mem=");
    assertThat(run.task("fine").get("state").asText()).isEqualTo("SUCCEEDED");
    assertNothingIsLeft();
  }

  @Test
  void aCallThatRanOutOfMemorySucceedsThroughGrow() {
    project.workflow(
        """
        @Job(mem = "200M") @Retry(grow = 4, backoff = "0s") int hoards(Context ctx) { return new long[25_000_000].length > 0 ? ctx.attempt() : 0; }
        """);
    assertThat(project.flow("submit", "--wait").expect(0).out()).contains("hoards = 2");
  }

  @Test
  void awkwardCharactersInPathsWork() {
    project.workflow(
        "@Array Path touch(@Each String name, @RunDir Path dir, Context ctx) { ctx.shell(\"echo hi | tee {}\", dir.resolve(name)); return dir.resolve(name); }");
    for (String runDir : List.of("it's 100%j \"$é\" ?#", "back\\slash %a")) {
      project.flow("submit", "--wait", "--run-dir", runDir, "--name", "ö $(x)").expect(0);
      assertThat(project.path(runDir).resolve("ö $(x)")).hasContent("hi");
      assertThat(project.flow("logs", "last", "touch:0").out()).isEqualTo("hi\n");
    }
  }

  @Test
  @Slow
  void variantCallingAlignsOnlyAnAddedRowAndGivesTheSameRecordsAsBash() {
    Programs.require("bwa", "samtools", "bcftools");
    String data = "/usr/share/doc/bowtie2/examples";
    assumeTrue(
        Files.exists(Path.of(data, "reads/longreads.fq.gz")), "bowtie2-examples is not installed");
    String referenceScript =
        """
        zcat $0/reference/lambda_virus.fa.gz >ref.fa && bwa index ref.fa
        for s in reads_1 reads_2 longreads; do bwa mem -R "@RG\\tID:$s\\tSM:$s" ref.fa $0/reads/$s.fq.gz | samtools sort -o $s.bam; done
        bcftools mpileup -f ref.fa reads_1.bam reads_2.bam longreads.bam | bcftools call -mv --ploidy 1 | grep -v '^#'
        """;
    Project.StartedCommand bash =
        project.start("bash", "-euo", "pipefail", "-c", referenceScript, data);

    String[] submit = {
      "submit",
      "--wait",
      "--json",
      "--run-dir",
      "calls",
      "--samples",
      "samples.csv",
      "-w",
      Project.CHECKOUT + "/samples/src/main/java/dev/flow/samples/VariantCalling.java"
    };
    String sheet = Project.read(Project.CHECKOUT.resolve("samples/lambda.csv"));
    project.write("samples.csv", sheet.replaceFirst("reads_2,.*\n", ""));
    project.flow(submit).expect(0);
    project.write("samples.csv", sheet);
    JsonNode aligned = project.flow(submit).expect(0).task("align");
    assertThat(List.of(aligned.get("total").asInt(), aligned.get("cached").asInt()))
        .containsExactly(3, 2);

    assertThat(
            project.lines("calls/results/variants.vcf").stream()
                .filter(line -> !line.startsWith("#")))
        .isNotEmpty()
        .isEqualTo(bash.finish().expect(0).out().lines().toList());
    assertThat(project.path("calls/results/bam").toFile().list())
        .containsExactlyInAnyOrder("reads_1.bam", "reads_2.bam", "longreads.bam");
    assertThat(project.flow("result", "last", "call").out())
        .contains("\"records\":171", "{\"reads_1\":9643,\"reads_2\":9651,\"longreads\":5850}");
  }

  @Test
  void aSecretReachesItsTaskAndIsNeitherStoredNorPrinted() {
    project.environment.put("VAULT", "s3cr3t'one");
    project.write("../home/key", "\uFEFFs3cr3t-two\r\n");
    project.workflow(
        """
   @Job(env = {"A=secret:variable:VAULT", "B=secret:file:~/key"})
   String seen(Context ctx) { return ctx.shellOutput("echo $A $B | rev"); }
   @Job(env = "A=secret:variable:VAULT")
   void leaks(Context ctx) { ctx.shell("printf '%s%1991s' $A x >&2; false {}", "Bearer " + System.getenv("A")); }
   """);
    CommandResult run = project.submitAndWait().expect(1);
    assertThat(run.out()).contains("seen = owt-t3rc3s eno't3rc3s");
    assertThat(run.err()).contains("false 'Bearer ***'", "...***").doesNotContain("3cr3t");
    assertThat(
            project
                .run(
                    "grep",
                    "-rl",
                    "--exclude=*.log",
                    "--exclude=*.jar",
                    "3cr3t",
                    "runs",
                    project.manifest().toString())
                .expect(1)
                .out())
        .isEmpty();
    // The command itself printed it once.
    assertThat(project.flow("logs", "last", "leaks").out()).containsOnlyOnce("3cr3t");
    project.environment.remove("VAULT");
    assertThat(project.submit().expect(2).err())
        .contains("env.A is to come from the variable VAULT, which is not set");
  }

  @Test
  void anIncludedWorkflowFansOutOverAParquetTable() {
    project.write(
        "Doubling.java",
        "import dev.flow.*; class Doubling { record N(int n) {} @Array int twice(@Each N row) { return 2 * row.n(); } }");
    project.write(
        "W.java",
        """
   import dev.flow.*; import java.util.*;
   @Include(value = Doubling.class, prefix = "part", inputs = "row = make")
   class W {
     record Row(String note, int n) {}
     @Job Table<Row> make(Context ctx) {
       return Table.write(ctx.workDir().resolve("rows.parquet"), Row.class, List.of(new Row("a", 1), new Row("b", 20)));
     }
     @Job int total(@Result("part.twice") List<Integer> all) { return all.get(0) + all.get(1); }
   }
   """);
    assertThat(project.submitAndWait("tasks.part.twice.mem=300M").expect(0).out())
        .contains("total = 42");
    assertThat(project.flow("call", "part.twice", "--row", "n=4").expect(0).out()).isEqualTo("8\n");
  }

  static void assertFailure(
      CommandResult run, String task, String cause, int attempts, String message) {
    JsonNode error = run.task(task).at("/errors/0");
    assertThat(
            List.of(
                error.path("cause").asText(),
                error.path("attempts").asInt(),
                error.path("message").asText()))
        .as(task)
        .isEqualTo(List.of(cause, attempts, message));
  }

  @Test
  void progressMetricsAndEventsArriveWhileACallRuns() {
    project.workflow(
        """
     @Job void train(Context ctx) {
       ctx.emit("begun", Map.of());
       for (int epoch : ctx.progress(List.of(1, 2, 3, 4))) {
         ctx.metric(Metric.of("loss").withUnit("nats"), epoch, 1.0 / epoch);
         Probe.ran(epoch);
       }
     }
     """);
    project.write("hold-2", "");
    project.flow("submit", "--detach").expect(0);
    Project.eventually()
        .until(
            () -> project.flow("status", "last").out().contains("train  25% (1/4), loss 0.5 nats"));
    assertThat(project.flow("events", "last").out()).contains("attempt.running", "emitted.begun");

    project.delete("hold-2");
    assertThat(
            project
                .flow("status", "last", "--wait", "--json")
                .expect(0)
                .task("train")
                .get("latest")
                .toString())
        .isEqualTo(
            "[{\"index\":0,\"done\":null,\"total\":null,\"metrics\":[{\"name\":\"loss\",\"value\":0.25,\"x\":4.0,\"unit\":\"nats\",\"group\":null}],\"labels\":{},\"call\":\"train[0]\"}]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "warm"})
  void aWorkerClosesItsOnceValuesAndRunsItsShutdownHooksBeforeTheRunEnds(String pool) {
    project.workflow(
        """
        @Job(pool = "%s") void write(Context ctx) throws Exception {
          ctx.once("out", () -> new java.util.zip.GZIPOutputStream(Files.newOutputStream(Path.of("out.gz")))).write('x');
          Runtime.getRuntime().addShutdownHook(new Thread(() -> Probe.ran("hook")));
        }
        """
            .formatted(pool));

    project.submitAndWait().expect(0);

    assertThat(project.run("zcat", "out.gz").expect(0).out()).isEqualTo("x");
    assertThat(project.takeExecuted()).containsExactly("hook");
  }

  @ParameterizedTest
  @CsvSource({"time = \"2s\", TIMEOUT", "heartbeat = \"2s\", HEARTBEAT"})
  void aFrozenWorkerDoesNotOutliveItsLimit(String limit, String cause) {
    project.workflow(
        """
        @Job(%s) void freeze(Context ctx) { ctx.shell("sleep 0.5; kill -STOP {}; sleep 600", ProcessHandle.current().pid()); }
        """
            .formatted(limit));

    CommandResult run =
        project.flow(
            "submit",
            "--wait",
            "--json",
            "--set",
            "executor.kill_wait=1s",
            "--set",
            "executor.grace=1s");

    assertThat(run.expect(1).task("freeze").at("/errors/0/cause").asText()).isEqualTo(cause);
    assertNothingIsLeft();
  }

  @Test
  void aCommandThatTimesOutMayCleanUpButFailsEvenIfItExitsWithZero() {
    project.workflow(
        "@Job(time = \"3s\") void job(Context ctx) { ctx.shell(\"%s\"); }".formatted(CLEANS_UP));

    assertThat(
            project
                .flow("submit", "--wait", "--json")
                .expect(1)
                .task("job")
                .at("/errors/0/cause")
                .asText())
        .isEqualTo("TIMEOUT");
    assertThat(project.takeExecuted()).containsExactly("started", "cleaned");
  }
}
