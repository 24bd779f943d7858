package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.QueueLimits;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the scheduler tests against a script that stands in for PBS. */
@Slow
class PbsSchedulerIT extends StandInSchedulerContract {
  PbsSchedulerIT() {
    super("pbs", "qsub", "qselect", "qstat", "qdel");
  }

  @Override
  Map<String, String> holdOptions() {
    return Map.of("options.h", "true");
  }

  @Test
  void theQueueLimitsAreRead() {
    assertThat(scheduler.limits()).isEqualTo(new QueueLimits(30, Optional.empty()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"on", "off"})
  void aJobThatIsKilledAtItsTimeLimitFailsAsATimeoutWithOrWithoutJobHistory(String history) {
    project.environment.put("STAND_IN_HISTORY", history);
    assertEndsInTimeout("-l walltime=0:00:03");
  }
}
