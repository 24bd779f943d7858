package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests the dispatch modes, and takeovers between dispatchers, on a real Slurm. */
@Slow
class DispatchModesIT extends SlurmContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @AfterEach
  void nothingIsLeft() {
    Project.eventually()
        .until(() -> SlurmSandbox.liveJobs(project).isEmpty() && project.processes().isEmpty());
  }

  @Test
  void aKilledDispatcherIsReplacedByAStandbyJobThatHasNoDependency() {
    project.intercept("sbatch", "echo \"$*\" >>\"$WORK/submitted\"; real \"$@\"");
    startHeldSum(
        NO_LOST_RETRIES,
        "dispatch.takeover=4s",
        "dispatch.mem=700M",
        "dispatch.queue=short",
        "dispatch.time=9m");
    Project.eventually()
        .until(
            () ->
                project
                    .run("squeue", "--noheader", "--states=pending", "--format=%m %P %l")
                    .out()
                    .equals("700M short 9:00\n"));
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("RUNNING");
    releaseHeldCalls();
    assertRightTotal("1", "2", "3");
    assertThat(project.lines("submitted")).noneMatch(flags -> flags.contains("depend"));
  }

  @Test
  void parallelHoldsAcrossATakeover() {
    project.workflow(
        """
        @Array(parallel = 1, batch = 1) void each(@Each int n) throws Exception {
          Files.createFile(Path.of("running"));
          Probe.ran(n);
          Files.delete(Path.of("running"));
        }
        """);
    List.of(1, 2, 3).forEach(n -> project.write("hold-" + n, ""));
    project.flow("submit", "--n", "1,2,3", "--set", "dispatch.takeover=4s").expect(0);
    Project.eventually()
        .until(
            () ->
                !project.lines("executed").isEmpty() && SlurmSandbox.liveJobs(project).size() == 4);

    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    awaitDispatchers(2);
    releaseHeldCalls();

    project.flow("status", "last", "--wait").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("1", "2", "3");
  }

  @Test
  void resultsThatADispatcherCouldNotPublishReachTheManifestAfterATakeover() throws SQLException {
    startHeldSum(NO_LOST_RETRIES, "dispatch.takeover=4s");
    try (ManifestLock lock = new ManifestLock(project, false)) {
      List.of("hold-1", "hold-2").forEach(project::delete);
      project.awaitTask("each", task -> task.succeeded() == 2);
      Project.eventually()
          .until(() -> !project.run("squeue", "--noheader", "--states=pending").out().isEmpty());
      project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    }
    project.delete("hold-3");
    assertRightTotal("1", "2", "3");

    assertThat(project.executedBy("submit", "--wait", "--run-dir", "other")).isEmpty();
  }

  @Test
  void inJobModeNoProcessStaysOnTheSubmitHostAndEachJobQueuesItsSuccessor() {
    startHeldSum(NO_LOST_RETRIES, "dispatch.mode=job", "dispatch.time=6s");
    assertThat(project.processes()).isNotEmpty().allMatch(DispatchModesIT::isInAJob);
    awaitDispatchers(3);
    releaseHeldCalls();
    assertRightTotal("1", "2", "3");
    assertThat(
            project
                .flow("events", "last")
                .out()
                .lines()
                .map(CommandResult::parse)
                .filter(event -> event.has("task"))
                .map(event -> event.get("type") + " " + event.get("subject")))
        .as("events, whichever dispatcher has told of them")
        .hasSizeGreaterThan(20)
        .doesNotHaveDuplicates();
  }

  @Test
  void anIdleDispatcherJobReleasesItsAllocation() {
    startHeldSum(
        NO_LOST_RETRIES,
        "dispatch.mode=job",
        "dispatch.idle=2s",
        "executor.grace=1s",
        "dispatch.takeover=8s");
    Project.eventually()
        .until(
            () ->
                project
                    .flow("status", "last")
                    .out()
                    .contains("No dispatcher is running now. Slurm job"));
    releaseHeldCalls();
    assertRightTotal("1", "2", "3");
  }

  @Test
  void aCallsFailuresCountAcrossDispatchers() {
    project.workflow(
        "@Job @Retry(limit = 1, backoff = \"0s\") void flaky(Context ctx) { Probe.ran(ctx.attempt()); throw new IllegalStateException(); }");
    project.write("hold-2", "");
    project.submit("dispatch.takeover=2s").expect(0);
    project.awaitExecuted("2");
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    project.delete("hold-2");
    assertThat(
            project
                .flow("status", "last", "--wait", "--json")
                .expect(1)
                .task("flaky")
                .at("/errors/0/attempts")
                .asInt())
        .isEqualTo(2);
    assertThat(project.takeExecuted()).containsExactly("1", "2");
  }

  @Test
  void aRunCanBeCancelledWhileItsDispatchJobWaits() {
    project.workflow(SUM);
    project.submit("dispatch.mode=job", "dispatch.options.hold=true").expect(0);
    assertThat(project.flow("status", "last").out())
        .contains("is to dispatch it (waiting: JobHeld");
    project.flow("cancel", "last").expect(0);
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("CANCELLED");
  }

  @Test
  void processModeWorksWhereNodesCannotSubmitJobs() {
    project.intercept(
        "sbatch",
        "if [ -n \"$SLURMD_NODENAME\" ]; then echo 'sbatch: error: Access denied' >&2; exit 1; fi; real \"$@\"");
    assertThat(project.flow("doctor", "--set", "dispatch.mode=job").expect(1).out())
        .contains("the node cannot submit jobs", "dispatch.mode = \"process\"");
    startHeldSum("dispatch.mode=process");
    assertThat(SlurmSandbox.liveJobs(project)).isEqualTo(SlurmSandbox.liveWorkerJobs(project));
    releaseHeldCalls();
    assertRightTotal("1", "2", "3");
  }

  private void awaitDispatchers(int count) {
    Project.eventually()
        .until(() -> Files.exists(project.runFolderIn("runs/w").resolve("leases/" + (count + 1))));
  }

  private static boolean isInAJob(ProcessHandle process) {
    return !process.isAlive()
        || Stream.iterate(
                Optional.of(process), Optional::isPresent, child -> child.orElseThrow().parent())
            .anyMatch(
                ancestor ->
                    ancestor.orElseThrow().info().command().orElse("").contains("/slurmstepd"));
  }

  @Test
  void inJobModeAlertsAreSentForALongQueuedCallAndForTheRunsEnd() {
    project.workflow("@Job int job() { return 1; }");
    project
        .submit(
            "dispatch.mode=job",
            "dispatch.idle=1s",
            "tasks.job.options.begin=now+1hour",
            "alerts.queued_after=6s",
            "alerts.me.command=echo $FLOW_ALERT_TEXT >>alerts")
        .expect(0);
    Project.eventually().until(() -> !project.lines("alerts").isEmpty());
    assertThat(project.lines("alerts").get(0)).contains("queued for more than 6s");

    project.flow("cancel", "last").expect(0);
    Project.eventually()
        .until(
            () ->
                project.lines("alerts").stream()
                    .anyMatch(line -> line.endsWith("has ended as CANCELLED.")));
  }

  @Test
  void telemetryAloneDoesNotKeepADispatcherJobRunning() {
    project.workflow(
        """
     @Job void job(Context ctx) throws Exception {
       Probe.ran("job");
       while (!Files.exists(Path.of("stop"))) { ctx.emit("tick", Map.of()); Thread.sleep(100); }
     }
     """);
    project
        .submit(
            "dispatch.mode=job", "dispatch.idle=3s", "executor.grace=1s", "dispatch.takeover=8s")
        .expect(0);
    project.awaitExecuted("job");
    Project.eventually()
        .until(() -> project.flow("status", "last").out().contains("No dispatcher is running now"));

    project.write("stop", "");
    project.flow("status", "last", "--wait").expect(0);
  }

  @Test
  void inJobModeAPendingCallHoldsNoJobAndItsCompletionQueuesOne() {
    project.workflow(
        """
        @Job Pending<Integer> review(Context ctx) { Pending<Integer> result = ctx.pending(); Probe.append("token", result.token()); return result; }
        @Job int next(@Result("review") int n) { return n + 1; }
        """);
    project.submit("dispatch.mode=job").expect(0);
    Project.eventually()
        .until(() -> !project.lines("token").isEmpty() && SlurmSandbox.liveJobs(project).isEmpty());
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("RUNNING");

    project.flow("complete", project.lines("token").get(0), "--value=41").expect(0);

    assertThat(project.processes()).allMatch(DispatchModesIT::isInAJob);
    assertThat(project.flow("status", "last", "--wait").expect(0).out()).contains("next = 42");
  }
}
