package dev.flow.internal.executor.lsf;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Tests the parsing of LSF's job list. */
class LsfStatusParserTest {
  @Test
  void bannersAreSkippedAndAJobInAnUnknownStateCountsAsRunning() {
    String list =
        """
        Welcome
        7|1|EXIT|130|a[1]|TERM_MEMLIMIT: job killed after reaching LSF memory usage limit|-
        7|2|EXIT|140|a[2]|job killed after reaching LSF run time limit|-
        7|3|UNKWN|-|a[3]|-|-
        8|0|PEND|-|b|-|User has reached the per-user job slot limit of the queue;
        """;
    assertThat(LsfStatusParser.parse(new CommandOutput(Optional.of(0), list, "")).orElseThrow())
        .containsExactly(
            new JobStatus(
                "a",
                "7",
                Optional.of(0),
                new JobStatus.Ended(Optional.of(TerminationReason.OUT_OF_MEMORY), 130)),
            new JobStatus(
                "a",
                "7",
                Optional.of(1),
                new JobStatus.Ended(Optional.of(TerminationReason.TIMEOUT), 140)),
            new JobStatus("a", "7", Optional.of(2), new JobStatus.Running()),
            new JobStatus(
                "b",
                "8",
                Optional.empty(),
                JobStatus.Pending.because(
                    "User has reached the per-user job slot limit of the queue", false)));
  }

  @Test
  void aFailedQueryIsNotAnEmptyQueue() {
    assertThat(LsfStatusParser.parse(new CommandOutput(Optional.of(255), "", "No job found")))
        .contains(List.of());
    assertThat(
            LsfStatusParser.parse(
                new CommandOutput(Optional.of(255), "", "LSF is down. Please wait ...")))
        .isEmpty();
  }
}
