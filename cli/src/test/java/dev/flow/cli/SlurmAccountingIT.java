package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobStatus;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Runs the scheduler tests on a real Slurm with a real accounting database. */
@Slow
class SlurmAccountingIT extends SchedulerContract {
  @RegisterExtension static final SlurmSandbox SLURM = SlurmSandbox.withAccounting("MinJobAge=2");

  @Override
  void connect() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void theAccountingKnowsHowAJobEndedThatTheControllerHasForgotten() {
    String id = submit("gone", Map.of(), array(2), "exit $((40 + position))");

    Project.eventually()
        .until(
            () -> scheduler.poll().orElseThrow().stream().noneMatch(job -> job.jobId().equals(id)));

    assertThat(scheduler.history(id))
        .extracting(JobStatus::phase)
        .containsExactlyInAnyOrder(
            new JobStatus.Ended(Optional.empty(), 40), new JobStatus.Ended(Optional.empty(), 41));
  }
}
