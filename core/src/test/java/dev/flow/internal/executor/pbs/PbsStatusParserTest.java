package dev.flow.internal.executor.pbs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.CommandOutput;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the parsing of PBS's job list. */
class PbsStatusParserTest {
  @Test
  void indicesGetTheirArraysReasonAndWrappedNamesAreJoined() {
    assertThat(
            PbsStatusParser.parse(
                """
                Welcome
                Job Id: 7[].pbs.example.org
                    Job_Name = a
                    job_state = B
                    comment = Not Running: Insufficient amount of resource: ncpus

                Job Id: 7[0].pbs.example.org
                    Job_Name = very.lo
                \tng
                    job_state = S

                Job Id: 7[1].pbs.example.org
                    Job_Name = a
                    job_state = Q
                """))
        .containsExactly(
            new JobStatus(
                "very.long", "7[].pbs.example.org", Optional.of(0), new JobStatus.Running()),
            new JobStatus(
                "a",
                "7[].pbs.example.org",
                Optional.of(1),
                JobStatus.Pending.because("Insufficient amount of resource: ncpus", false)));
  }

  @ParameterizedTest
  @CsvSource({
    "-27,OUT_OF_MEMORY,0",
    "-29,TIMEOUT,0",
    "-25,TOO_MANY_CPUS,0",
    "-1,NOT_LAUNCHED,0",
    "-20,NODE_FAILED,0",
    "271,,143",
    "3,,3"
  })
  void anExitStatusGivesTheTerminationReason(
      int status, TerminationReason terminationReason, int shellExitStatus) {
    assertThat(
            PbsStatusParser.parse("Job Id: 7.pbs\n    job_state = F\n    Exit_status = " + status)
                .get(0)
                .asEnded())
        .contains(new JobStatus.Ended(Optional.ofNullable(terminationReason), shellExitStatus));
  }

  @ParameterizedTest
  @CsvSource({
    "qstat: Unknown Job Id 7.pbs,true",
    "qstat: cannot connect to server pbs (errno=111),false",
    "Connection refused,false"
  })
  void aJobThatEndsBetweenTwoCommandsDoesNotSpoilTheList(String stderr, boolean isComplete) {
    assertThat(PbsStatusParser.isComplete(new CommandOutput(Optional.of(153), "", stderr)))
        .isEqualTo(isComplete);
  }
}
