package dev.flow.internal.executor.slurm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.internal.executor.cluster.Allocation;
import dev.flow.internal.executor.cluster.JobRequest;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.TimeLimit;
import dev.flow.internal.store.Ending;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SlurmTest {
  private static final Resources NOTHING =
      new Resources(Optional.empty(), Optional.empty(), Optional.empty(), 0, Optional.empty());

  private final Slurm slurm = new Slurm(Map.of());

  @Test
  void aResourceThatIsNotSetIsNotRequested() {
    assertThat(
            slurm.submitCommand(
                new JobRequest(
                    "w.t.x", "t", Optional.empty(), Optional.empty(), NOTHING, "/logs/b-", "")))
        .containsExactly(
            "sbatch",
            "--parsable",
            "--no-requeue",
            "--job-name=w.t.x",
            "--open-mode=append",
            "--output=/logs/b-0.log");
  }

  @Test
  void anArrayCarriesItsTasksResources() {
    Resources resources =
        new Resources(
            Optional.of(4),
            Optional.of(Memory.parse("1.5G")),
            Optional.of(TimeLimit.parse("90s")),
            2,
            Optional.of("gpu"));
    assertThat(
            slurm.submitCommand(
                new JobRequest(
                    "w.t.x", "t", Optional.of(10), Optional.of(3), resources, "/100%a/b-", "")))
        .contains(
            "--array=0-9%3",
            "--cpus-per-task=4",
            "--mem=1536M",
            "--time=2",
            "--gres=gpu:2",
            "--partition=gpu",
            "--output=/100%%a/b-%a.log");
  }

  @Test
  void theQueueIsReadPastBannersAndUnknownStatesCountAsAlive() {
    List<Allocation> queue =
        SlurmQueue.parse(
            """
            Welcome to the cluster | mind the quota
            7|0|FAILED|768|NonZeroExitCode|a|b
            7|1|FAILED|9|JobLaunchFailure|a
            7|2|SOMETHING_NEW|0|None|a
            8|N/A|PENDING|0|PartitionTimeLimit|c
            9|N/A|FAILED|4021|JobLaunchFailure|d
            """);
    assertThat(queue)
        .containsExactly(
            new Allocation(
                "a|b", "7", Optional.of(0), Allocation.Phase.ENDED, "FAILED", Optional.empty(), 3),
            new Allocation(
                "a", "7", Optional.of(1), Allocation.Phase.ENDED, "FAILED", Optional.empty(), 137),
            new Allocation(
                "a",
                "7",
                Optional.of(2),
                Allocation.Phase.RUNNING,
                "SOMETHING_NEW",
                Optional.empty(),
                0),
            new Allocation(
                "c",
                "8",
                Optional.empty(),
                Allocation.Phase.PENDING,
                "PENDING",
                Optional.of("PartitionTimeLimit, which will not clear by itself"),
                0),
            new Allocation(
                "d",
                "9",
                Optional.empty(),
                Allocation.Phase.ENDED,
                SlurmQueue.LAUNCH_FAILED,
                Optional.empty(),
                181));
  }

  @ParameterizedTest
  @CsvSource({
    "TIMEOUT,'',TIMEOUT", "OUT_OF_MEMORY,'',OUT_OF_MEMORY",
        "FAILED,slurmstepd: error: Exceeded job memory limit,OUT_OF_MEMORY",
    "PREEMPTED,'',PREEMPTED", "NODE_FAIL,'',LOST", "CANCELLED,'',LOST"
  })
  void anEndingThatSlurmCausedIsNamed(String state, String log, Cause cause) {
    Allocation ended =
        new Allocation(
            "a", "7", Optional.empty(), Allocation.Phase.ENDED, state, Optional.empty(), 0);
    assertThat(slurm.explain(ended, NOTHING, log).map(Ending.Failed::cause)).contains(cause);
  }
}
