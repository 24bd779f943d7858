package dev.flow.internal.executor.scheduler;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Tests that the debug log of scheduler commands omits secrets and shortens long output. */
class SchedulerDebugFormatterTest {
  private static final SchedulerCommand QSTAT =
      new SchedulerCommand(List.of("qstat", "-f"), "", Map.of());

  @Test
  void aJobsScriptAndTheValuesOfVariablesAreLeftOut() {
    SchedulerCommand submit =
        new SchedulerCommand(
            List.of("qsub", "-v", "KEY=hunter2-key"),
            "secret script",
            Map.of("ADDED", "added-value"));
    CommandOutput output =
        new CommandOutput(Optional.of(0), "17.server added-value /home/ann\n", "");

    assertThat(
            SchedulerDebugFormatter.describe(
                submit,
                output,
                Map.of("TOKEN", "hunter2-key", "PART", "hunter2", "HOME", "/home/ann")))
        .isEqualTo("qsub -v KEY=$TOKEN -> status 0: 17.server $ADDED /home/ann");
  }

  @Test
  void aJobsEnvironmentIsLeftOutEvenWhereItsLinesAreWrapped() {
    CommandOutput output =
        new CommandOutput(
            Optional.of(0),
            "Variable_List = A=1,TOKEN=hun\n\tter2,B=2\n    job_state = R\nenv_list:  PIN=1234\n",
            "");

    assertThat(SchedulerDebugFormatter.describe(QSTAT, output, Map.of()))
        .endsWith("Variable_List = ...\n    job_state = R\nenv_list: ...");
  }

  @Test
  void longOutputIsTruncated() {
    CommandOutput output = new CommandOutput(Optional.empty(), "x".repeat(50_000), "");

    assertThat(SchedulerDebugFormatter.describe(QSTAT, output, Map.of()))
        .startsWith("qstat -f -> no status: xxx")
        .endsWith("... (50000 characters)")
        .hasSizeLessThan(2100);
  }
}
