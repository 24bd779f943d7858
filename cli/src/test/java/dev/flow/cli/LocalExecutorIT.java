package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.RunState;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the executor tests on the local executor, and tests its limits and its workers. */
class LocalExecutorIT extends ExecutorContract {
  /**
   * A workflow whose calls wait until the expected number have run at once, and then return how
   * many are running.
   */
  private static final String COUNTS_CONCURRENT_CALLS =
      """
      @Array%s int crowd(@Each int n, int expected) throws Exception {
        Path mine = Files.createFile(Files.createDirectories(Path.of("running")).resolve("" + n));
        while (Path.of("running").toFile().list().length < expected && !Files.exists(Path.of("full"))) { Thread.sleep(5); }
        Probe.append("full", "");
        Thread.sleep(300);
        int together = Path.of("running").toFile().list().length;
        Probe.append("gpus", System.getenv("CUDA_VISIBLE_DEVICES"));
        Files.delete(mine);
        return together;
      }
      @Job int most(@Result("crowd") List<Integer> all) { return Collections.max(all); }
      """;

  private final JavaApiRunner flow = new JavaApiRunner(project);

  @Override
  void assertNothingIsLeft() {
    assertThat(project.processes("WorkerMain")).isEmpty();
    Project.eventually()
        .atMost(Duration.ofSeconds(30))
        .untilAsserted(
            () -> assertThat(project.processes()).extracting(ProcessHandle::info).isEmpty());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "''|local.workers|3|3",
        "(parallel = 2)|local.workers|4|2",
        "' @Job(cpus = 2)'|local.cpus|5|2",
        "' @Job(mem = \"1G\")'|local.mem|2G|2",
        "' @Job(gpus = 1)'|local.gpus|2|2"
      })
  void noMoreRunAtOnceThanFit(String annotations, String setting, String value, String expected) {
    project.workflow(COUNTS_CONCURRENT_CALLS.formatted(annotations));
    flow.settings.put("local.workers", "4");
    flow.settings.put(setting, value);
    assertThat(flow.flag("n", "0,1,2,3,4").flag("expected", expected).submit())
        .isEqualTo(RunState.SUCCEEDED);
    assertThat(flow.result("most")).isEqualTo(expected);
    if (setting.equals("local.gpus")) {
      assertThat(Set.copyOf(project.lines("gpus"))).hasSize(2).doesNotContain("null");
    }
  }

  @Test
  void oneWorkerSurvivesCallsThatMisuseItsStreamsAndItsThread() {
    project.workflow(
        """
        @Array(minSuccess = 0) long rude(@Each int n, Context ctx) throws Exception {
          System.out.print("call" + n + " read " + System.in.read() + ctx.shellOutput("cat") + " " + "x".repeat(n == 0 ? 5_000_000 : 0));
          System.out.close();
          Thread.currentThread().interrupt();
          if (n == 1) { throw new Exception("checked"); }
          return ProcessHandle.current().pid();
        }
        """);
    CommandResult run = project.flow("submit", "--n", "0,1,2", "--workers", "1").expect(0);
    assertThat(run.out() + run.err()).hasSizeLessThan(2000);
    JsonNode pids = project.flow("result", "last", "rude").json();
    assertThat(pids).hasSize(2).containsOnly(pids.get(0));
    assertThat(project.flow("logs", "last", "rude:0").out())
        .startsWith("call0 read -1 xxx")
        .hasSize(5_000_014);
    assertThat(project.flow("logs", "last", "rude:2").out()).isEqualTo("call2 read -1 ");
  }

  @Test
  void eachAttemptGetsAFreshFolderAndOnlyTheNamedExceptionsAreRetried() {
    project.workflow(
        """
        @Job(cpus = 2, heartbeat = "2s") @Retry(on = java.io.IOException.class, backoff = "10ms") String flaky(Context ctx) throws Exception {
          Files.createFile(ctx.workDir().resolve("fresh"));
          if (ctx.attempt() < 3) { throw new java.io.UncheckedIOException(new NoSuchFileException("x")); }
          for (int i = 0; i < 30; i++) { ctx.heartbeat(); Thread.sleep(100); }
          return ctx.attempt() + " " + ctx.cpus() + " " + Runtime.getRuntime().availableProcessors();
        }
        @Job @Retry(on = java.io.IOException.class) void wrong() { throw new ArithmeticException(); }
        """);
    flow.settings.put("local.cpus", "3");
    flow.submit();
    assertThat(flow.result("flaky")).isEqualTo("\"3 2 2\"");
    assertThat(flow.failure("wrong").attempts()).isEqualTo(1);
  }

  @Test
  void failFastStopsIndependentWork() {
    project.workflow(
        """
        @Job void slow() { Probe.ran("slow"); }
        @Job void broken() throws Exception { while (!Files.exists(Path.of("executed"))) { Thread.sleep(5); } throw new Exception(); }
        """);
    project.write("hold-slow", "");
    CommandResult run = project.flow("submit", "--fail-fast", "--workers", "2", "--json").expect(1);
    assertThat(run.state()).isEqualTo("FAILED");
    assertThat(run.task("slow").get("state").asText()).isEqualTo("CANCELLED");
    assertNothingIsLeft();
  }

  @ParameterizedTest
  @ValueSource(strings = {"INT", "TERM"})
  void aSignalToAWaitingSubmitCancelsTheRun(String signal) {
    project.workflow(SQUARES);
    project.write("hold-square0", "");
    // In a process group of its own, and with the signal's default restored, as at a terminal.
    List<String> command = new ArrayList<>(List.of("setsid", "env", "--default-signal=INT"));
    command.addAll(Project.flowCommand());
    command.addAll(List.of("submit", "--n", "1", "--json"));
    Project.StartedCommand submit = project.start(command.toArray(String[]::new));
    project.awaitExecuted("square0");

    project
        .run("bash", "-c", "kill -%s -- -%d".formatted(signal, submit.process().pid()))
        .expect(0);

    assertThat(submit.finish().expect(1).state()).isEqualTo("CANCELLED");
    assertNothingIsLeft();
  }

  @Test
  void aValueOrFanOutPastALimitFailsWithTheLimitNamed() {
    project.workflow(
        """
        record Link(Link next) {}
        @Job @Retry String large() { return "x".repeat(2000); }
        @Job Link deep() { Link link = null; for (int i = 0; i < 100_000; i++) { link = new Link(link); } return link; }
        @Array void wide(@Each int n) { Probe.ran(n); }
        """);
    flow.settings.putAll(
        Map.of("limits.value_size", "1K", "limits.value_depth", "50", "limits.fan_out", "2"));
    flow.flag("n", "1,2,3").submit();
    assertThat(flow.failure("large").message()).contains("limits.value_size (1K)");
    assertThat(flow.failure("large").attempts()).isEqualTo(1);
    assertThat(flow.failure("deep").message()).contains("limits.value_depth (50)");
    assertThat(flow.failure("wide").message()).contains("limits.fan_out (2)");
    assertThat(project.takeExecuted()).isEmpty();
  }

  @Test
  @Slow
  void aHundredMegabyteValueAndFiveMillionElementsAreWithinTheLimits() {
    project.workflow(
        """
        @Job(cache = false) String large() { return "x".repeat(100 << 20); }
        @Job(cache = false) List<Integer> many() { return Collections.nCopies(5_000_000, 1); }
        @Job int sizes(@Result("large") String text, @Result("many") List<Integer> all) { return text.length() + all.size(); }
        """);
    assertThat(project.flow("submit").expect(0).out())
        .contains("sizes = " + ((100 << 20) + 5_000_000));
  }

  @Test
  void aCancelledCommandMayCleanUpButIsNotCachedEvenIfItExitsWithZero() {
    project.workflow("@Job void job(Context ctx) { ctx.shell(\"%s\"); }".formatted(CLEANS_UP));
    project.flow("submit", "--detach").expect(0);
    project.awaitExecuted("started");

    project.flow("cancel", "last").expect(0);

    assertThat(project.takeExecuted()).containsExactly("started", "cleaned");
    assertThat(project.flow("submit", "--dry-run").out()).contains("1 call would run");
    assertNothingIsLeft();
  }
}
