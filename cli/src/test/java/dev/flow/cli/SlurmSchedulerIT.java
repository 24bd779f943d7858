package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.QueueLimits;
import java.io.IOException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Runs the scheduler tests on a real Slurm. */
class SlurmSchedulerIT extends SchedulerContract {
  @RegisterExtension
  static final SlurmSandbox SLURM = new SlurmSandbox("MaxArraySize=50", "MaxJobCount=400");

  @Override
  void connect() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void theQueueLimitsAreRead() {
    assertThat(scheduler.limits()).isEqualTo(new QueueLimits(50, Optional.of(400)));
  }

  @Test
  void onlyAPendingJobCanBePostponed() {
    String id = submit("soon", Map.of(), new JobRequest.Service(Duration.ofMinutes(1)), "true");
    assertThat(scheduler.postpone("soon", id, Duration.ofDays(800))).isTrue();
    assertThat(project.run("squeue", "--noheader", "--name=soon", "--format=%S").out())
        .isGreaterThan(LocalDate.now(ZoneId.systemDefault()).plusYears(1).toString());

    scheduler.cancel(queued("soon"));
    assertThat(scheduler.postpone("soon", id, Duration.ofMinutes(1))).isFalse();
  }
}
