package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.QueueLimits;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Runs the scheduler tests against a script that stands in for LSF. */
@Slow
class LsfSchedulerIT extends StandInSchedulerContract {
  LsfSchedulerIT() {
    super("lsf", "bsub", "bjobs", "bkill", "bparams");
  }

  @Override
  Map<String, String> holdOptions() {
    return Map.of("options.H", "true");
  }

  @Test
  void theQueueLimitsAreRead() {
    assertThat(scheduler.limits()).isEqualTo(new QueueLimits(30, Optional.empty()));
  }
}
