package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests child calls on a real Slurm. */
@Slow
class SlurmChildCallsIT extends ChildCallsContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @Override
  boolean holdsNoWorkerOrJob() {
    return SlurmSandbox.liveJobs(project).isEmpty();
  }

  @Test
  void aRecursionDeeperThanTheNodeHasCoresFinishes() {
    int cores =
        Integer.parseInt(project.run("sinfo", "--noheader", "--format=%c").expect(0).out().strip());
    project.workflow(
        """
        @Job int main(int depth, Context ctx) { return ctx.call(WTasks.down(depth)); }
        @OnDemand int down(int n, Context ctx) { return n == 0 ? 0 : 1 + ctx.call(WTasks.down(n - 1)); }
        """);

    assertThat(project.flow("submit", "--wait", "--depth=" + (cores + 2)).expect(0).out())
        .contains("main = " + (cores + 2));
    assertThat(project.flow("status", "last", "--task=down", "--json").out())
        .contains("\"state\":\"SUSPENDED\"");
  }

  @Test
  void aCallCanBeSentToAnotherExecutorWithOtherResources() {
    project.workflow(
        """
        @Job(executor = "local") List<String> main(Context ctx) {
          return List.of(ctx.call(WTasks.where(1)), ctx.call(WTasks.where(2).executor("slurm").cpus(2).mem("300M").queue("short")));
        }
        @OnDemand @Job(executor = "local") String where(int n, Context ctx) { return System.getenv("SLURM_MEM_PER_NODE") + " " + ctx.cpus() + " " + System.getenv("SLURM_JOB_PARTITION"); }
        """);

    assertThat(project.submitAndWait().expect(0).out())
        .contains("main = [\"null 1 null\",\"300 2 short\"]");
  }

  @Test
  void aCallsGpusAndFeaturesReachSlurm() {
    project.intercept("sbatch", "echo \"$*\" >>\"$WORK/submitted\"; real \"$@\"");
    project.workflow(
        """
        @Job(executor = "local") int main(Context ctx) { return ctx.call(WTasks.special().gpus(2).requires("rare")); }
        @OnDemand int special() { return 1; }
        """);
    assertThat(project.submitAndWait("dispatch.mode=process").expect(1).err()).contains("REJECTED");
    assertThat(project.lines("submitted").get(0)).contains("gpu:2", "--constraint=rare");
  }
}
