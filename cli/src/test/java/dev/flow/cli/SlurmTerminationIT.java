package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests jobs that Slurm or Flow terminates, on a real Slurm. */
@Slow
class SlurmTerminationIT extends SlurmContract {
  @RegisterExtension
  static final SlurmSandbox SLURM =
      new SlurmSandbox(
          "PreemptType=preempt/partition_prio",
          "PreemptMode=CANCEL",
          "PartitionName=spot Nodes=ALL PriorityTier=0");

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void anIndexThatIsCancelledFromOutsideRunsAgainAndNoOtherDoes() {
    startHeldSum();
    project.run("scancel", SlurmSandbox.runningIds(project).get(1)).expect(0);
    Project.eventually().until(() -> project.lines("executed").size() == 4);
    String repeated = project.lines("executed").get(3);
    releaseHeldCalls();
    assertRightTotal("1", "2", "3", repeated);
  }

  @Test
  void slurmIsNotAllowedToRequeueAndANodesFailureCostsNoRetry() {
    startHeldSum();
    assertThat(project.run("scontrol", "requeue", SlurmSandbox.runningIds(project).get(0)).err())
        .contains("disabled");
    project.run("scontrol", "update", "NodeName=node1", "State=DOWN", "Reason=test").expect(0);
    // Slurm cannot kill processes on a node that is down. On a real node they would die with it.
    project.processes("WorkerMain").forEach(ProcessHandle::destroyForcibly);
    Project.eventually().until(() -> project.processes("WorkerMain").isEmpty());
    releaseHeldCalls();
    // This is refused if the node has come back by itself.
    project.run("scontrol", "update", "NodeName=node1", "State=RESUME");
    assertRightTotal("1", "2", "3", "1", "2", "3");
  }

  @Test
  void aRunningJobThatAnAdministratorPutsOnHoldIsReplaced() {
    project.workflow("@Job void job() { Probe.ran(\"job\"); }");
    project.write("hold-job", "");
    project.submit().expect(0);
    project.awaitExecuted("job");
    String id = SlurmSandbox.runningIds(project).get(0);

    project.run("scontrol", "update", "JobId=" + id, "Requeue=1").expect(0);
    project.run("scontrol", "requeuehold", id).expect(0);

    Project.eventually().until(() -> project.lines("executed").size() == 2);
    project.delete("hold-job");
    project.flow("status", "last", "--wait").expect(0);
    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
  }

  @Test
  void preemptionCostsNoRetryAndTheLastAttemptIsNotInterruptible() {
    project.workflow(
        """
        @Job(interruptible = true, cpus = 8) String cheap() {
          Probe.ran(System.getenv("SLURM_JOB_PARTITION"));
          return System.getenv("SLURM_JOB_PARTITION");
        }
        """);
    project.write("hold-spot", "");
    project
        .submit(
            "executor.interruptible_queue=spot",
            "executor.interruptible_options.comment=cheap",
            "executor.lost_retries=1",
            "dispatch.mode=process")
        .expect(0);
    project.awaitExecuted("spot");
    assertThat(project.run("squeue", "--noheader", "--format=%k").out()).isEqualTo("cheap\n");
    project.run("sbatch", "--cpus-per-task=8", "--output=/dev/null", "--wrap=true").expect(0);
    assertThat(project.flow("status", "last", "--wait").expect(0).out()).contains("cheap = main");
  }

  @Test
  void aCommandThatSlurmKillsForMemorySucceedsThroughGrow() {
    project.workflow(
        """
        @Job(mem = "150M") @Retry(grow = 5, backoff = "0s") int hoards(Context ctx) {
          ctx.shell("(head -c 300M /dev/zero; [ $SLURM_MEM_PER_NODE = 750 ] || sleep 600) | tail -n 1 >/dev/null");
          return ctx.attempt();
        }
        """);
    assertThat(project.submitAndWait(NO_LOST_RETRIES).expect(0).out()).contains("hoards = 2");
  }

  /** The task has no time limit of its own, so only Slurm's signal can warn it. */
  @Test
  void slurmsWarningReachesTheTaskAndItsNextAttemptFindsTheCheckpoint() {
    project.workflow(
        """
        @Job(warning = "10m", options = "--time=5") @Retry(backoff = "0s") String train(Context ctx) throws Exception {
          Path saved = ctx.checkpointDir().resolve("state");
          if (Files.exists(saved)) { return Files.readString(saved); }
          while (!ctx.endsSoon()) { Thread.sleep(20); }
          Files.writeString(saved, "epoch 7");
          throw new IllegalStateException("out of time");
        }
        """);
    assertThat(project.submitAndWait().expect(0).out()).contains("train = epoch 7");
  }

  @Test
  void theJvmIsSizedForItsAllocation() {
    project.workflow(
        """
        @Job(cpus = 3, mem = "400M") int cpus() { return Runtime.getRuntime().availableProcessors(); }
        @Job(mem = "400M") long heap() { return Runtime.getRuntime().maxMemory() >> 20; }
        @Job List<Long> unasked() { return List.of((long) Runtime.getRuntime().availableProcessors(), Runtime.getRuntime().maxMemory() >> 20); }
        """);
    assertThat(project.submitAndWait().expect(0).out()).contains("cpus = 3");
    assertThat(project.flow("result", "last", "heap").json().asLong()).isBetween(250L, 300L);
    // The sandbox gives a job that asks for nothing one processor and 1G.
    assertThat(project.flow("result", "last", "unasked").json().get(0).asLong()).isEqualTo(1);
    assertThat(project.flow("result", "last", "unasked").json().get(1).asLong())
        .isBetween(700L, 768L);
  }

  @Test
  void aCancelThatRacesWithSbatchAndMeetsAFailingScancelLeavesNothing() {
    project.intercept(
        "sbatch",
        "[[ $* == *w.each* ]] || real \"$@\"; touch \"$WORK/asked\"; while [ -e \"$WORK/slow\" ]; do sleep 0.05; done; real \"$@\"");
    project.intercept(
        "scancel",
        "echo >>\"$WORK/cancels\"; [ $(wc -l <\"$WORK/cancels\") -gt 2 ] && real \"$@\"");
    project.workflow(SUM);
    project.write("slow", "");
    project.submit("tasks.each.options.hold=true").expect(0);
    Project.eventually().until(() -> Files.exists(project.path("asked")));

    Project.StartedCommand cancel = project.startFlow("cancel", "last");
    Project.eventually()
        .until(
            () ->
                project
                    .flow("status", "last", "--json")
                    .task("each")
                    .get("state")
                    .asText()
                    .equals("CANCELLED"));
    project.delete("slow");
    cancel.finish().expect(0);
    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
    assertThat(project.lines("cancels")).hasSizeGreaterThan(2);
  }
}
