package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests tasks that start a program with the real Open MPI, on a real Slurm with two nodes. */
@Slow
class SlurmMpiIT {
  private static final String SRUN = "srun --mpi=pmix --cpus-per-task=$SLURM_CPUS_PER_TASK";
  private static final String[] PROCESSES = {
    "0/4 on node1", "1/4 on node1", "2/4 on node2", "3/4 on node2"
  };

  // PMIx needs a temporary folder for each node, as real nodes have.
  private static final Path NODE_FOLDERS = Path.of("/tmp/flow-mpi-" + UUID.randomUUID());

  @RegisterExtension
  static final SlurmSandbox SLURM = new SlurmSandbox("TmpFS=" + NODE_FOLDERS + "/%n").withNodes(2);

  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void useSlurmAndOpenMpi() throws IOException {
    Programs.require("mpicc", "mpirun");
    Files.createDirectories(NODE_FOLDERS.resolve("node1"));
    Files.createDirectories(NODE_FOLDERS.resolve("node2"));
    SLURM.connect(project);
    Path sources = Project.CHECKOUT.resolve("cli/src/test/resources/mpi");
    project.run("mpicc", "-o", "solver", sources + "/solver.c").expect(0);
    project.run("gcc", "-shared", "-fPIC", "-o", "loopback.so", sources + "/loopback.c").expect(0);
    // Both nodes are this machine, which has fewer cores than they claim.
    project.environment.putAll(
        Map.of(
            "OMPI_ALLOW_RUN_AS_ROOT", "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1",
            "OMPI_MCA_pml", "ob1",
            "OMPI_MCA_osc", "pt2pt",
            "OMPI_MCA_btl", "self,tcp",
            "OMPI_MCA_btl_tcp_if_include", "lo",
            "OMPI_MCA_oob_tcp_if_include", "lo",
            "OMPI_MCA_hwloc_base_binding_policy", "none",
            "OMPI_MCA_rmaps_base_oversubscribe", "1",
            "OMPI_MCA_mpi_yield_when_idle", "1"));
    project.write(
        "flow.toml",
        """
        [dispatch]
        mode = 'process'
        [defaults.env]
        LD_PRELOAD = '%s'
        SLURM_PMIX_DIRECT_CONN = 'false'
        """
            .formatted(project.path("loopback.so")));
  }

  @AfterAll
  static void deleteNodeFolders() {
    FileOperations.deleteTreeQuietly(NODE_FOLDERS);
  }

  @ParameterizedTest
  @ValueSource(strings = {SRUN, "mpirun"})
  void oneCallRunsTheProgramOnBothNodesAndAgainOnceItIsRebuilt(String launcher) {
    useLauncher(launcher);
    assertThat(project.submitAndWait().expect(0).out()).contains("solve = sum 6");
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder(PROCESSES);
    // The method ran once, in a JVM that is sized for one process and one node.
    assertThat(project.lines("workers")).containsExactly("2 cpus, small heap true");
    assertThat(project.executedBy("submit", "--wait")).isEmpty();

    project.run("strip", "solver").expect(0);
    project.write("break", "");
    CommandResult aborted = project.flow("submit", "--wait", "--json").expect(1);
    assertThat(project.takeExecuted()).as(aborted.out()).containsExactlyInAnyOrder(PROCESSES);
    assertThat(aborted.task("solve").at("/errors/0/message").asText()).contains("./solver");
  }

  @ParameterizedTest
  @ValueSource(strings = {SRUN, "mpirun"})
  void aCancelEndsEveryProcess(String launcher) {
    useLauncher(launcher);
    project.write("hold", "");
    project.submit().expect(0);
    project.awaitExecuted(PROCESSES);

    project.flow("cancel", "last").expect(0);

    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
    Project.eventually().until(() -> project.processes().isEmpty());
  }

  @Test
  void theSameTaskRunsOnThisMachine() {
    useLauncher("mpirun -n ${SLURM_NTASKS:-2}");
    assertThat(
            project.flow("submit", "--executor", "local", "--set", "local.cpus=2").expect(0).out())
        .contains("solve = sum 1");
  }

  private void useLauncher(String launcher) {
    project.workflow(
        """
        @Job(cpus = 2, mem = "1G", options = {"--nodes=2", "--ntasks-per-node=2"}) String solve(Context ctx) {
          Runtime jvm = Runtime.getRuntime();
          Probe.append("workers", jvm.availableProcessors() + " cpus, small heap " + (jvm.maxMemory() < 1 << 30));
          return ctx.shellOutput("%s ./solver");
        }
        """
            .formatted(launcher));
  }
}
