package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests runs whose jobs go to another real cluster than that of the submit host. */
@Slow
class SlurmClustersIT extends SlurmContract {
  private static final String SHORT_GRACE = "executor.grace=1s";

  @RegisterExtension
  static final SlurmSandbox SLURM = SlurmSandbox.withAccounting().withSecondCluster("other");

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @AfterEach
  void nothingIsLeftOnEitherCluster() {
    Project.eventually().until(() -> jobsOnOther().isEmpty());
    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"SBATCH_CLUSTERS", "SLURM_CLUSTERS"})
  void jobsThatAVariableSendsElsewhereAreWatchedThere(String variable) {
    project.environment.put(variable, "other");
    project.intercept("squeue", "[[ $* != *--me* ]] || echo >>$WORK/queries; real \"$@\"");
    startHeldSum(NO_LOST_RETRIES, SHORT_GRACE);
    project.environment.remove(variable);
    assertThat(jobsOnOther()).filteredOn(name -> name.startsWith("w.each.")).hasSize(3);

    awaitQueries(4);
    releaseHeldCalls();

    assertRightTotal("1", "2", "3");
  }

  @Test
  void theClusterThatASitesWrapperChoseIsFollowedEvenWithoutTheDispatcher() {
    project.intercept("sbatch", "real --clusters=other \"$@\"");
    startHeldSum(NO_LOST_RETRIES, SHORT_GRACE, "dispatch.takeover=1h");
    Project.eventually().until(() -> jobsOnOther().size() == 4);
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    Project.eventually().until(() -> project.processes("DispatcherMain").isEmpty());
    assertThat(project.flow("status", "last").out()).contains(";other is to dispatch it");

    project.flow("cancel", "last").expect(0);

    assertThat(jobsOnOther()).isEmpty();
  }

  @Test
  void theSettingSendsTheDispatchJobAndTheWorkToItsCluster() {
    project.workflow("@Job String cluster() { return System.getenv(\"SLURM_CLUSTER_NAME\"); }");

    assertThat(
            project
                .submitAndWait("executor.slurm.clusters=other", "dispatch.mode=job")
                .expect(0)
                .out())
        .contains("cluster = other");
  }

  @Test
  void aClusterThatDoesNotExistIsRefusedWithTheSettingToChange() {
    project.workflow("@Job void job() {}");

    assertThat(project.submitAndWait("executor.slurm.clusters=nowhere").expect(1).err())
        .contains("No cluster 'nowhere'", "executor.slurm.clusters");
  }

  private List<String> jobsOnOther() {
    return project
        .run("squeue", "--clusters=other", "--noheader", "--array", "--format=%j")
        .expect(0)
        .out()
        .lines()
        .filter(line -> line.startsWith("w."))
        .toList();
  }
}
