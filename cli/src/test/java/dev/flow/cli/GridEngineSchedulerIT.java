package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.SubmitResult;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Runs the scheduler tests on a real Grid Engine. */
@Slow
class GridEngineSchedulerIT extends SchedulerContract {
  @RegisterExtension
  static final GridEngineSandbox GRID_ENGINE =
      new GridEngineSandbox("max_aj_tasks=20", "max_u_jobs=8");

  @Override
  void connect() throws IOException {
    GRID_ENGINE.connect(project);
  }

  @Test
  void theQueueLimitsAreReadAndAFullQueueIsNotARejection() {
    assertThat(scheduler.limits()).isEqualTo(new QueueLimits(20, Optional.of(8)));
    JobRequest job = job("filler", Map.of(), new JobRequest.Service(Duration.ofHours(1)), "true");
    assertThat(Stream.generate(() -> scheduler.submit(job)).limit(9).toList().get(8))
        .isInstanceOf(SubmitResult.Full.class);
    scheduler.cancel(queued("filler"));
  }

  @Test
  void aRequestThatCouldNeverFitIsRefused() {
    assertThat(scheduler.submit(job("wide", Map.of("cpus", "99"), array(1), "true")))
        .isInstanceOf(SubmitResult.Rejected.class);
  }

  @Test
  void aHeldJobShowsItsReasonAndAJobInErrorIsLostAndRemoved() {
    submit("held", Map.of("options.h", "true"), array(1), "true");
    assertThat(queued("held").get(0).delayReason())
        .contains("held, which will not clear by itself");
    scheduler.cancel(queued("held"));

    project.workflow("@Job(options = \"-i /no/such/input\") void parked() {}");
    assertThat(project.flow("submit", "--wait", "--set", "executor.lost_retries=0").expect(1).err())
        .contains("parked failed (LOST)", "could not be launched");
    assertThat(queued("w.")).isEmpty();
  }

  @Test
  void theAccountingShowsThatAJobWasKilledAtItsTimeLimit() {
    assertEndsInTimeout("-l h_rt=3");
  }
}
