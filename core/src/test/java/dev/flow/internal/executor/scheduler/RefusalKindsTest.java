package dev.flow.internal.executor.scheduler;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.runtime.SchedulerFactory;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Settings;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The messages of the schedulers that cannot be installed come from their sources and manuals. */
class RefusalKindsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "LSF|Contacting batch daemon: Communication timeout. Job not submitted.|OUTAGE",
        "LSF|Connection refused by server. Job not submitted.|OUTAGE",
        "LSF|Queue has been closed. Job not submitted.|OUTAGE",
        "LSF|Request aborted by esub. Job not submitted.|FINAL",
        "FLUX|job submission to batch is disabled: invalid disks|OUTAGE",
        "FLUX|job submission is disabled: upgrade|OUTAGE",
        "FLUX|requested nnodes exceeds policy limit of 4|FINAL",
        "PBS|qsub: Queue is not enabled|OUTAGE",
        "PBS|qsub: Access to queue is denied|FINAL",
        "PBS|qsub: would exceed queue generic's per-user limit of jobs in 'Q' state|USER_JOB_LIMIT",
        "PBS|qsub: would exceed group lab's limit on resource ncpus in complex|SHARED_JOB_LIMIT",
        "SGE|job rejected: only 10 jobs are allowed per user (current job count: 10)|USER_JOB_LIMIT",
        "SGE|job rejected: You try to submit a job with more than 75000 tasks|ARRAY_SIZE"
      })
  void aMessageIsSortedByWhatCanBeDoneAboutIt(
      ExecutorKind kind, String message, RefusalKind expected) {
    Scheduler scheduler = SchedulerFactory.of(kind, Settings.NONE, Map.of()).orElseThrow();

    assertThat(scheduler.dialect().outputParser().kindOf(message)).isEqualTo(expected);
  }
}
