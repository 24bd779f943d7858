package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests that a local run recovers from killed processes, torn result files and a full disk. */
class CrashIT {
  private static final int KILLS = 30;

  @RegisterExtension final Project project = new Project();

  @Test
  void afterItsDispatcherIsKilledARunStallsAndOneOfTwoRetriesGoesOn() {
    stallWithOneCallHeld();
    assertThat(project.flow("runs", "--status", "stalled", "--json").json()).hasSize(1);

    List<Project.StartedCommand> retries =
        List.of(project.startFlow("retry", "last"), project.startFlow("retry", "last"));
    Project.eventually()
        .until(() -> retries.stream().anyMatch(retry -> !retry.process().isAlive()));
    project.delete("hold-square2");

    assertThat(retries.stream().map(Project.StartedCommand::finish).map(CommandResult::status))
        .containsExactlyInAnyOrder(0, 2);
    assertThat(project.takeExecuted()).containsExactly("square2", "plus4", "total");
  }

  @Test
  void aRetryStartsNoCallWhileTheDeadDispatchersCommandsStillRun() {
    project.workflow(
        """
        @Array(parallel = 1) void each(@Each int n, Context ctx) {
          ctx.shell("exec 9>lock; flock -n 9; if mkdir first; then trap '' TERM; echo first >>executed; sleep 600; fi");
        }
        """);
    Project.StartedCommand submit =
        project.startFlow("submit", "--n", "1,2", "--set", "executor.kill_wait=4s");
    project.awaitExecuted("first");
    submit.process().destroyForcibly().onExit().join();

    project.flow("retry", "last", "--wait").expect(0);
  }

  @Test
  void aTornResultFileLosesNoCompleteRecord() throws IOException {
    stallWithOneCallHeld();
    for (File file : project.runFolderIn("runs/w").resolve("results").toFile().listFiles()) {
      Files.write(
          file.toPath(), new byte[] {0, 0, 1, 0, 7, 7, 7, 7, 1, 'V'}, StandardOpenOption.APPEND);
    }
    project.delete("hold-square2");
    assertThat(project.flow("retry", "last").expect(0).out()).contains("total = 8");
    assertThat(project.takeExecuted()).containsExactly("square2", "plus4", "total");
  }

  @Test
  void callsThatFinishedWhileTheDispatcherWasFrozenAreNotExecutedAgain() {
    project.workflow("@Job(cache = false) int only() { Probe.ran(\"only\"); return 1; }");
    project.write("hold-only", "");
    Project.StartedCommand submit = project.startFlow("submit");
    project.awaitExecuted("only");
    Path results = project.runFolderIn("runs/w").resolve("results/local-1-1");

    project.run("bash", "-c", "kill -STOP " + submit.process().pid()).expect(0);
    project.delete("hold-only");
    Project.eventually().until(() -> hasEndedReport(results));
    submit.process().destroyForcibly();
    submit.finish();

    project.flow("retry", "last").expect(0);
    assertThat(project.takeExecuted()).containsExactly("only");
  }

  /**
   * Whether the result file reports that an attempt has ended. The file's size would not tell,
   * since a worker also writes the resource usage of a running call.
   */
  private static boolean hasEndedReport(Path results) {
    List<Report> reports = new ArrayList<>();
    ReportCodec.readFile(results, 0, reports::add);
    return reports.stream().anyMatch(Report.Ended.class::isInstance);
  }

  /** A limit on the size of files stands in for the full disk, which a test cannot mount. */
  @Test
  void aFullDiskStopsTheRunWithThePathNamedAndARetryGoesOn() {
    Programs.require("prlimit");
    project.workflow(
        """
        @Array String fill(@Each int n) { Probe.ran(n); return ("" + n).repeat(100_000); }
        @Job int total(@Result("fill") List<String> all) { return String.join("", all).length(); }
        """);
    project.write("hold-1", "");
    Project.StartedCommand submit =
        project.startFlow("submit", "--n", "0,1,2,3,4,5,6,7,8,9", "--workers", "1");
    project.awaitExecuted("1");
    project
        .processes()
        .forEach(
            process ->
                project.run("prlimit", "--fsize=450000", "--pid", Long.toString(process.pid())));
    project.delete("hold-1");

    assertThat(submit.finish().expect(1).err())
        .contains("error: cannot", project.runFolderIn("runs/w").toString(), "flow retry")
        .doesNotContain("\tat ");
    project.takeExecuted();
    assertThat(project.flow("retry", "last").expect(0).out()).contains("total = 1000000");
    assertThat(project.takeExecuted()).doesNotContain("0");
  }

  @Test
  @Slow
  void killingWorkersAndTheDispatcherAtRandomStillReachesTheRightTotal() {
    // The last call cannot end before the killing has, so every kill hits a run in progress.
    project.workflow(
        """
        @Job List<Integer> prepare() { return java.util.stream.IntStream.range(0, 1000).boxed().toList(); }
        @Array @Job(cache = false) long square(@Result("prepare") int n) throws Exception {
          Probe.ran(n);
          Thread.sleep(Files.exists(Path.of("hold-999")) ? 50 : 0);
          return (long) n * n;
        }
        @Array long plusOne(@Result("square") long n) { return n + 1; }
        @Job long total(@Result("plusOne") List<Long> all) { return all.stream().mapToLong(n -> n).sum(); }
        """);
    project.write("hold-999", "");
    Random random = new Random(7);
    Project.StartedCommand dispatcher =
        project.startFlow("submit", "--workers", "2", "--set", "executor.lost_retries=100");
    project.awaitExecuted("0");
    for (int kill = 0; kill < KILLS; kill++) {
      awaitRandomMoment(random);
      if (random.nextInt(3) == 0) {
        assertThat(dispatcher.process().isAlive()).as(Project.read(dispatcher.err())).isTrue();
        dispatcher.process().destroyForcibly();
        dispatcher.finish();
        dispatcher = project.startFlow("retry", "last");
      } else {
        Project.eventually()
            .until(
                () ->
                    project.processes("WorkerMain").stream()
                        .findAny()
                        .map(ProcessHandle::destroyForcibly)
                        .orElse(false));
      }
    }
    project.delete("hold-999");

    assertThat(dispatcher.finish().expect(0).out()).contains("total = 332834500");
    assertThat(project.takeExecuted())
        .as("a kill repeats only the calls in flight")
        .hasSizeBetween(1000, 1000 + 2 * KILLS);
  }

  /** Waits for a random moment: mostly while calls run, sometimes while processes still start. */
  private void awaitRandomMoment(Random random) {
    int executions = project.lines("executed").size() + random.nextInt(20);
    Instant deadline = Instant.now().plusMillis(random.nextInt(4000));
    Project.eventually()
        .until(
            () -> project.lines("executed").size() > executions || Instant.now().isAfter(deadline));
  }

  private void stallWithOneCallHeld() {
    project.workflow(ExecutorContract.SQUARES);
    project.write("hold-square2", "");
    project.flow("submit", "--n", "3", "--detach", "--workers", "2").expect(0);
    project.awaitExecuted("square2");
    Project.eventually()
        .until(
            () ->
                project.flow("status", "last", "--json").task("plusOne").get("succeeded").asInt()
                    == 2);

    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);

    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.flow("status", "last", "--json").expect(0).state()).isEqualTo("STALLED");
    project.takeExecuted();
  }
}
