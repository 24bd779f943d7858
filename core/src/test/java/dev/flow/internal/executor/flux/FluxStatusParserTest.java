package dev.flow.internal.executor.flux;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Tests the parsing of Flux's job list. */
class FluxStatusParserTest {
  @Test
  void theJobsOfAnArrayAreReadWithTheirPositions() {
    assertThat(
            FluxStatusParser.parse(
                """
                \u01922a|FAILED|-9|16|node-failure||a[0]
                f2b|FAILED||16|alloc||a[1]
                f2c|SCHED||16||insufficient resources|b
                """))
        .containsExactly(
            new JobStatus(
                "a",
                "f2a",
                Optional.of(0),
                new JobStatus.Ended(Optional.of(TerminationReason.NODE_FAILED), 137)),
            new JobStatus(
                "a",
                "f2b",
                Optional.of(1),
                new JobStatus.Ended(Optional.of(TerminationReason.UNSATISFIABLE), 0)),
            new JobStatus(
                "b",
                "f2c",
                Optional.empty(),
                JobStatus.Pending.because("insufficient resources", false)));
  }
}
