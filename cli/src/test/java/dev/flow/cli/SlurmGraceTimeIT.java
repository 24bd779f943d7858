package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests pre-emption on a real Slurm whose partitions give their jobs a grace time. */
@Slow
class SlurmGraceTimeIT {
  @RegisterExtension
  static final SlurmSandbox SLURM =
      new SlurmSandbox(
              "PreemptType=preempt/partition_prio",
              "PreemptMode=CANCEL",
              "PartitionName=spot Nodes=ALL PriorityTier=0 GraceTime=3600",
              "PartitionName=brief Nodes=ALL PriorityTier=0 GraceTime=5")
          .withNodes(2);

  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  /** Rank 1 saves only when the process of rank 0 has failed and gone. */
  @Test
  void everyRankIsWarnedAndMaySaveAfterAnotherHasFailed() {
    project.workflow(
        """
        @Gang(nodes = "2") @Job(queue = "spot") void train(Context ctx) throws Exception {
          if (ctx.rank() == 0) { Probe.append("first", ProcessHandle.current().pid()); }
          Probe.ran(ctx.rank());
          while (!ctx.endsSoon()) { Thread.sleep(20); }
          if (ctx.rank() == 0) { System.exit(3); }
          ctx.shell("while kill -0 $(<first); do sleep 0.05; done; sleep 2; echo rank 1 >>saved");
          throw new IllegalStateException("to be continued");
        }
        """);
    startAndPreempt("0", "1");

    assertPreempted("its job was pre-empted: rank 0: called System.exit");
    assertThat(project.lines("saved")).containsExactly("rank 1");
  }

  @Test
  void aRanksCommandGetsSlurmsSignalAndTimeToActOnIt() {
    project.workflow(
        """
        @Gang(nodes = "2") @Job(queue = "spot") void train(Context ctx) {
          try {
            ctx.shell("trap 'sleep 1; echo command >>saved; exit' TERM; echo $RANK >>executed; while :; do sleep 3600 & wait; done");
          } finally {
            Probe.append("saved", "endsSoon " + ctx.endsSoon());
          }
        }
        """);
    startAndPreempt("0", "1");

    assertThat(awaitFailure().task("train").at("/errors/0/cause").asText()).isEqualTo("PREEMPTED");
    assertThat(project.lines("saved"))
        .containsExactlyInAnyOrder("command", "command", "endsSoon true", "endsSoon true");
  }

  @Test
  void ranksThatGoOnAreShutDownWhenTheGraceTimeIsOver() {
    project.workflow(
        """
        @Gang(nodes = "2") @Job(queue = "brief") void train(Context ctx) throws Exception {
          Runtime.getRuntime().addShutdownHook(new Thread(() -> Probe.append("saved", "hook")));
          Probe.ran(ctx.rank());
          while (!ctx.endsSoon()) { Thread.sleep(20); }
          Probe.append("saved", "warned");
          Thread.sleep(3_600_000);
        }
        """);
    startAndPreempt("0", "1");

    assertThat(awaitFailure().task("train").at("/errors/0/cause").asText()).isEqualTo("PREEMPTED");
    assertThat(project.lines("saved")).containsExactly("warned", "warned", "hook", "hook");
    Project.eventually().until(() -> project.processes().isEmpty());
  }

  @Test
  void aPlainTaskIsWarnedWhileItsCommandGoesOnAndItsNextAttemptCostsNoRetry() {
    project.workflow(
        """
        @Job List<Integer> one() { return List.of(1); }
        @Array @Job(queue = "spot") String train(@Result("one") int n, Context ctx) throws Exception {
          Path saved = ctx.checkpointDir().resolve("state");
          if (Files.exists(saved)) { return Files.readString(saved); }
          var command = java.util.concurrent.CompletableFuture.supplyAsync(
              () -> ctx.shellOutput("echo up >>executed; until [ -e warned ]; do sleep 0.05; done; echo epoch 7"));
          Probe.ran(ctx.endsSoon());
          while (!ctx.endsSoon()) { Thread.sleep(20); }
          Files.createFile(Path.of("warned"));
          Files.writeString(saved, command.get());
          throw new IllegalStateException("to be continued");
        }
        """);
    project.submit("dispatch.mode=process", "tasks.one.executor=local").expect(0);
    project.awaitExecuted("up", "false");
    Project.eventually()
        .until(() -> project.run("squeue", "--steps", "--format=%j").out().contains("flow-watch"));
    preempt();

    assertThat(project.flow("status", "last", "--wait").expect(0).out()).contains("epoch 7");
  }

  @Test
  void aStepThatSlurmEndsCountsAsPreemptionAndNotAsTheCommandsFailure() {
    project.workflow(
        """
        @Job(queue = "spot") void train(Context ctx) { ctx.shell("srun sh -c 'echo up >>executed; exec sleep 3600'"); }
        """);
    startAndPreempt("up");

    assertThat(awaitFailure().task("train").at("/errors/0/cause").asText()).isEqualTo("PREEMPTED");
  }

  private void startAndPreempt(String... executed) {
    project.submit("dispatch.mode=process", SlurmContract.NO_LOST_RETRIES).expect(0);
    project.awaitExecuted(executed);
    preempt();
  }

  private void preempt() {
    project
        .run("sbatch", "--nodes=2", "--cpus-per-task=8", "--output=/dev/null", "--wrap=true")
        .expect(0);
  }

  private CommandResult awaitFailure() {
    return project.flow("status", "last", "--wait", "--json").expect(1);
  }

  private void assertPreempted(String message) {
    ExecutorContract.assertFailure(awaitFailure(), "train", "PREEMPTED", 1, message);
  }
}
