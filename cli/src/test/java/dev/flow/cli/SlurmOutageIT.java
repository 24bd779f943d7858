package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Tests runs while a real Slurm refuses jobs. The errors that the sandbox cannot produce are
 * injected by a wrapper script around sbatch.
 */
@Slow
class SlurmOutageIT extends SlurmContract {
  @RegisterExtension
  static final SlurmSandbox SLURM = new SlurmSandbox("PartitionName=closing Nodes=ALL State=UP");

  @RegisterExtension static final SlurmSandbox WITHOUT_ARRAYS = new SlurmSandbox("MaxArraySize=0");

  @Test
  void aDrainedPartitionIsWaitedOutAndHoldsUpNoOtherTask() throws IOException {
    SLURM.connect(project);
    project.workflow(
        """
        @Job(queue = "closing") void delayed() { Probe.ran("delayed"); }
        @Job void first() { Probe.ran("first"); }
        @Job(after = "first") void second() { Probe.ran("second"); }
        """);
    project.run("scontrol", "update", "PartitionName=closing", "State=DRAIN").expect(0);
    project.submit("executor.refusal_timeout=0s").expect(0);
    project.awaitExecuted("first", "second");
    awaitStatus("Required partition not available (inactive or drain)");

    project.run("scontrol", "update", "PartitionName=closing", "State=UP").expect(0);

    project.flow("status", "last", "--wait").expect(0);
    assertThat(project.takeExecuted()).containsExactly("first", "second", "delayed");
  }

  @Test
  void aRunThatIsSubmittedWhileTheControllerIsDownWaitsForIt() throws IOException {
    SLURM.connect(project);
    project.workflow(SUM);

    SLURM.restartController(
        () -> {
          project.submit("executor.refusal_timeout=0s", "dispatch.mode=process").expect(0);
          awaitStatus("Unable to contact slurm controller");
        });

    assertRightTotal("1", "2", "3");
  }

  @Test
  void aPlugInThatSaysToTryAgainIsNotTriedForEver() throws IOException {
    SLURM.connect(project);
    project.intercept(
        "sbatch",
        """
        echo 'sbatch: error: Add your grant to the job. Please try again' >&2
        echo 'sbatch: error: Batch job submission failed: Unspecified error' >&2
        exit 1
        """);
    project.workflow("@Job void job() {}");

    assertThat(project.submitAndWait("executor.refusal_timeout=2s").expect(1).err())
        .contains("Add your grant", "executor.refusal_timeout");
  }

  @Test
  void aNodeThatMayNotSubmitIsToldFromAJobThatIsWrong() throws IOException {
    SLURM.connect(project);
    project.intercept(
        "sbatch",
        """
        [ -n "$FLOW_TEST_NODE" ] || FLOW_TEST_NODE=1 real "$@"
        echo 'sbatch: error: Batch job submission failed: Access/permission denied' >&2
        exit 1
        """);
    project.workflow("@Job void job() {}");

    assertThat(project.submitAndWait("dispatch.mode=job").expect(1).err())
        .contains("Access/permission denied", "dispatch.mode = \"process\"");
  }

  @Test
  void aClustersNameIsNotTriedForEverWhereThereIsNoAccounting() throws IOException {
    SLURM.connect(project);
    project.workflow("@Job void job() {}");

    assertThat(
            project
                .submitAndWait("executor.slurm.clusters=north", "executor.refusal_timeout=0s")
                .expect(1)
                .err())
        .contains("executor.slurm.clusters");
  }

  @Test
  void anArrayTaskRunsWhereArraysAreSwitchedOff() throws IOException {
    WITHOUT_ARRAYS.connect(project);

    assertSumRunsCleanly(NO_LOST_RETRIES);
  }
}
