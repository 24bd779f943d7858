package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests packing and pools on a real Slurm. */
@Slow
class SlurmPackingIT extends PackingContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void longCallsRunSideBySideInAnAllocationEach() {
    project.workflow("@Array void each(@Each int n) { Probe.ran(n); }");
    List<String> calls = List.of("0", "1", "2");
    calls.forEach(call -> project.write("hold-" + call, ""));

    project.flow("submit", "--n", "0,1,2").expect(0);

    project.awaitExecuted("0", "1", "2");
    assertThat(SlurmSandbox.liveWorkerJobs(project)).hasSize(3);
    calls.forEach(call -> project.delete("hold-" + call));
    project.flow("status", "last", "--wait").expect(0);
  }

  @ParameterizedTest
  @CsvSource({"1,5,2:00", "3,2,6:00"})
  void aBatchFixesTheCallsOfAnAllocationAndItsTime(int batch, int allocations, String time) {
    project.workflow(
        """
        @Array(batch = %d, parallel = 1) @Job(time = "2m") String each(@Each int n, Context ctx) {
          return ctx.shellOutput("squeue --noheader --states=running --format='%%K %%l'");
        }
        @Job(executor = "local") Set<String> jobs(@Result("each") List<String> all) { return Set.copyOf(all); }
        """
            .formatted(batch));

    submit("--n", "0,1,2,3,4");

    assertThat(project.flow("result", "last", "jobs").json())
        .hasSize(allocations)
        .allMatch(job -> job.asText().endsWith(" " + time));
  }

  @Test
  void aPackedCallThatIsCutShortByTheEndOfItsAllocationCostsNoRetry() {
    project.workflow(
        """
        @Array(parallel = 1) @Job(time = "10m") int each(@Each int n, Context ctx) throws Exception {
          Probe.ran(n);
          if (n == 1 && Files.deleteIfExists(Path.of("cut"))) {
            ctx.shell("scontrol update JobId=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID EndTime=now+2; sleep 600");
          }
          return ctx.attempt();
        }
        """);
    project.write("cut", "");

    submit("--n", "0,1", "--set", "executor.lost_retries=0");

    assertThat(project.takeExecuted()).containsExactly("0", "1", "1");
    assertThat(project.flow("result", "last", "each").out()).isEqualTo("[1,1]\n");
  }

  @Test
  void theNextDispatcherAdoptsAPackedArrayInMidFlight() {
    project.workflow(
        NUMBERS
            + "@Array(parallel = 2) int each(@Result(\"numbers\") int n) { Probe.ran(n); return n; }");
    project.write("hold-1200", "");
    project.flow("submit", "--n", "5000", "--set", "dispatch.mode=process").expect(0);
    project.awaitExecuted("1200");
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    project.awaitState("STALLED");

    project.flow("retry", "last").expect(0);
    project.delete("hold-1200");
    project.flow("status", "last", "--wait").expect(0);

    assertThat(project.takeExecuted()).hasSize(5000).doesNotHaveDuplicates();
    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
    assertThat(project.runFolderIn("runs/w").resolve("batches")).isEmptyDirectory();
  }

  /** The sandbox has no accounting, so a wrapper around sbatch imitates the submit limit. */
  @Test
  void anArrayThatASubmitLimitRefusesIsSplitIntoSmallerArrays() {
    project.workflow(
        NUMBERS + "@Array int each(@Result(\"numbers\") int n) { Probe.ran(n); return n; }");
    project.intercept(
        "sbatch",
        """
        if [[ $* =~ --array=0-[0-9][0-9] ]]; then echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1; fi
        real "$@"
        """);

    submit("--n", "100");

    assertThat(project.takeExecuted()).hasSize(100).doesNotHaveDuplicates();
  }

  @Test
  void cancellingARunEndsItsPool() {
    project.workflow("@Job(pool = \"warm\") void held() { Probe.ran(\"held\"); }");
    project.write("hold-held", "");
    project.flow("submit").expect(0);
    project.awaitExecuted("held");

    project.flow("cancel", "last").expect(0);

    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
  }
}
