package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * The workflow and helpers that tests of faults on a real Slurm share. A fault that the sandbox
 * cannot produce is injected by a wrapper script around the Slurm command.
 */
abstract class SlurmContract {
  /** A workflow with three calls that tests can hold, and their total, which is 6. */
  static final String SUM =
      """
      @Job(executor = "local") List<Integer> numbers() { return List.of(1, 2, 3); }
      @Array(batch = 1) int each(@Result("numbers") int n) { Probe.ran(n); return n; }
      @Job int total(@Result("each") List<Integer> all) { return all.stream().mapToInt(n -> n).sum(); }
      """;

  /** A setting under which the run fails if Flow wrongly treats any allocation as dead. */
  static final String NO_LOST_RETRIES = "executor.lost_retries=0";

  @RegisterExtension final Project project = new Project();

  /** Submits {@link #SUM}, and returns when its calls are running and held. */
  void startHeldSum(String... settings) {
    project.workflow(SUM);
    List.of(1, 2, 3).forEach(n -> project.write("hold-" + n, ""));
    project.submit(settings).expect(0);
    project.awaitExecuted("1", "2", "3");
  }

  void releaseHeldCalls() {
    List.of(1, 2, 3).forEach(n -> project.delete("hold-" + n));
  }

  /** Waits for the run of {@link #SUM}, which must have executed just these calls. */
  void assertRightTotal(String... executed) {
    assertThat(project.flow("status", "last", "--wait").expect(0).out()).contains("total = 6");
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder(executed);
  }

  void assertSumRunsCleanly(String... settings) {
    project.workflow(SUM);
    project.submit(settings).expect(0);
    assertRightTotal("1", "2", "3");
  }

  /**
   * Waits for this many more queries by the dispatcher. The test's wrapper script has to append a
   * line to the file {@code queries} for each.
   */
  void awaitQueries(int count) {
    int before = project.lines("queries").size();
    Project.eventually().until(() -> project.lines("queries").size() >= before + count);
  }

  void awaitStatus(String text) {
    Project.eventually()
        .untilAsserted(() -> assertThat(project.flow("status", "last").out()).contains(text));
  }
}
