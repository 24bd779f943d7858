package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * What the tests of a real Slurm's faults share. A fault that the sandbox cannot have is injected
 * by a script in front of the command.
 */
abstract class SlurmContract {
  /** Three calls that tests can hold, and their total, which is 6. */
  static final String SUM =
      """
      @Job(executor = "local") List<Integer> numbers() { return List.of(1, 2, 3); }
      @Array(batch = 1) int each(@Result("numbers") int n) { Probe.ran(n); return n; }
      @Job int total(@Result("each") List<Integer> all) { return all.stream().mapToInt(n -> n).sum(); }
      """;

  /** Any allocation that Flow wrongly takes for dead then fails the run. */
  static final String NO_LOSSES = "executor.lost_retries=0";

  @RegisterExtension final Project project = new Project();

  /** Submits {@link #SUM}, and returns when its calls are running and held. */
  void startHeldSum(String... settings) {
    project.workflow(SUM);
    List.of(1, 2, 3).forEach(n -> project.write("hold-" + n, ""));
    project.submit(settings).expect(0);
    project.awaitExecuted("1", "2", "3");
  }

  void release() {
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
   * Waits until the dispatcher has made so many more calls of a script that notes each in {@code
   * queries}.
   */
  void awaitQueries(int count) {
    int before = project.lines("queries").size();
    Project.eventually().until(() -> project.lines("queries").size() >= before + count);
  }
}
