package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Runs the executor tests on a real Slurm. Only the faults of sbatch are injected, by a wrapper
 * script.
 */
@Slow
class SlurmExecutorIT extends ExecutorContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox("MaxArraySize=4");

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @Override
  void assertNothingIsLeft() {
    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
    Project.eventually().atMost(Duration.ofSeconds(30)).until(() -> project.processes().isEmpty());
  }

  @Test
  void submitReturnsAtOnceAndAnArrayTaskIsANativeArrayWithItsResources() {
    project.workflow(
        "@Array @Job(cpus = 2, mem = \"400M\", time = \"5m\", queue = \"short\") int align(@Each int n) { Probe.ran(n); return n; }");
    // Any index may claim any call, so all calls are held to keep the first index in the queue.
    IntStream.range(0, 6).forEach(n -> project.write("hold-" + n, ""));
    CommandResult submitted = project.flow("submit", "--n", "0,1,2,3,4,5", "--json").expect(0);
    assertThat(submitted.state()).isEqualTo("RUNNING");
    project.delete("W.java");
    project.awaitExecuted("0");

    String run = submitted.json().get("run").asText();
    assertThat(
            project
                .run("squeue", "--noheader", "--array", "--format=%j %K %c %m %l %P")
                .out()
                .lines())
        .contains("w.align." + run.substring(run.length() - 4) + "-1-1 0 2 400M 5:00 short");
    IntStream.range(0, 6).forEach(n -> project.delete("hold-" + n));
    project.flow("status", run, "--wait").expect(0);
    assertThat(project.flow("result", run, "align").out()).isEqualTo("[0,1,2,3,4,5]\n");
  }

  @Test
  void theNextDispatcherAdoptsLiveJobsAndFinishedResults() {
    project.workflow(SQUARES);
    killDispatcherWhileHeld(List.of("square0", "square1"), "--n", "2");
    project.delete("hold-square0");
    Project.eventually().until(() -> SlurmSandbox.liveJobs(project).size() == 1);

    project.flow("retry", "last").expect(0);
    project.awaitExecuted("plus0");
    project.delete("hold-square1");

    project.flow("status", "last", "--wait").expect(0);
    assertThat(project.takeExecuted())
        .containsExactlyInAnyOrder("prepare", "square0", "square1", "plus0", "plus1", "total");
  }

  @Test
  void cancellingAStalledRunCancelsItsJobsAndSharesWhatTheyFinished() {
    project.workflow("@Array int each(@Each int n) { Probe.ran(n); return n; }");
    killDispatcherWhileHeld(List.of("0", "1"), "--n", "0,1");
    project.delete("hold-0");
    Project.eventually().until(() -> SlurmSandbox.liveJobs(project).size() == 1);

    project.flow("cancel", "last").expect(0);

    assertNothingIsLeft();
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("CANCELLED");
    assertThat(project.flow("submit", "--n", "0,1", "--dry-run").out()).contains("1 call cached");
  }

  @Test
  void aResultThatArrivedWithNoDispatcherIsVerifiedLikeAnyOther() {
    project.workflow(
"""
@Job Path make(@RunDir Path dir) throws Exception { Probe.ran("make"); return Files.writeString(dir.resolve("out"), "good"); }
@Job String use(@Result("make") Path file) throws Exception { return Files.readString(file); }
""");
    killDispatcherWhileHeld(List.of("make"));
    project.delete("hold-make");
    Project.eventually().until(() -> SlurmSandbox.liveJobs(project).isEmpty());
    project.write("runs/w/out", "corrupt");

    assertThat(project.flow("retry", "last", "--wait").expect(0).out()).contains("use = good");
  }

  @Test
  void aRejectedJobFailsWithSlurmsMessageAndAPendingJobShowsItsReason() {
    project.workflow(
        """
        @Job(queue = "nowhere") @Retry void refused() {}
        @Job(queue = "short", time = "1h") void stuck() {}
        """);
    project.flow("submit").expect(0);
    Project.eventually()
        .until(
            () ->
                project
                    .flow("status", "last")
                    .out()
                    .contains("PartitionTimeLimit, which will not clear by itself"));
    JsonNode error = project.flow("status", "last", "--json").task("refused").at("/errors/0");
    assertThat(error.get("cause").asText()).isEqualTo("REJECTED");
    assertThat(error.get("message").asText())
        .contains("Invalid partition name", "tasks.refused.queue");

    project.flow("cancel", "last").expect(0);
    project
        .flow(
            "retry",
            "last",
            "--wait",
            "--set",
            "tasks.stuck.time=5m",
            "--set",
            "tasks.refused.queue=main")
        .expect(0);
  }

  @Test
  void aTimeOutOfSbatchNeitherLosesNorDoublesTheJob() {
    project.workflow("@Array int once(@Each int n) { Probe.ran(n); return n; }");
    project.intercept(
        "sbatch",
        """
            if mkdir "$0.first" 2>/dev/null; then :; else (real "$@") >/dev/null; fi
            echo 'sbatch: error: Batch job submission failed: Socket timed out on send/recv operation' >&2
            exit 1
            """);

    project.flow("submit", "--n", "1,2", "--wait", "--set", "dispatch.mode=process").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("1", "2");
  }

  @Test
  void aChildProcessThatSlurmKillsForMemoryIsReportedAsSuch() {
    project.workflow(
        "@Job(mem = \"150M\") void hoards(Context ctx) { ctx.shell(\"(head -c 400M /dev/zero; sleep 600) | tail -n 1\"); }");
    assertFailure(
        project.flow("submit", "--wait", "--json").expect(1),
        "hoards",
        "OUT_OF_MEMORY",
        1,
        "ran out of memory (limit 150M)");
  }

  private void killDispatcherWhileHeld(List<String> calls, String... flags) {
    calls.forEach(call -> project.write("hold-" + call, ""));
    project
        .flow(
            Stream.concat(Stream.of("submit", "--set", "dispatch.mode=process"), Stream.of(flags))
                .toArray(String[]::new))
        .expect(0);
    project.awaitExecuted(calls.toArray(String[]::new));
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    project.awaitState("STALLED");
  }
}
