package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests runs that need more jobs than Slurm's queue can hold. */
@Slow
class SlurmLimitsIT {
  private static final String ONE_EACH =
      """
      @Job List<Integer> numbers(int n) { return java.util.stream.IntStream.rangeClosed(1, n).boxed().toList(); }
      @Array(batch = 1) int each(@Result("numbers") int n) { Probe.ran(n); return n; }
      @Job int total(@Result("each") List<Integer> all) { return all.stream().mapToInt(n -> n).sum(); }
      """;

  @RegisterExtension
  static final SlurmSandbox SMALL =
      new SlurmSandbox("MaxArraySize=5", "MaxJobCount=12", "MinJobAge=2");

  @RegisterExtension
  static final SlurmSandbox LARGE =
      new SlurmSandbox("MaxArraySize=100", "MaxJobCount=250", "MinJobAge=2");

  @RegisterExtension final Project project = new Project();

  @Test
  void aQueueThatIsFullHoldsCallsBackAndFailsNone() throws IOException {
    SMALL.connect(project);
    assertAllRunOnce(16);
  }

  @Test
  @Tag("soak")
  void fifteenHundredAllocationsPassThroughAQueueOf250() throws IOException {
    LARGE.connect(project);
    assertAllRunOnce(1500);
  }

  private void assertAllRunOnce(int calls) {
    project.workflow(ONE_EACH);
    project
        .flow("submit", "--n", Integer.toString(calls), "--set", SlurmContract.NO_LOST_RETRIES)
        .expect(0);
    Project.eventually()
        .atMost(Duration.ofMinutes(40))
        .until(() -> project.processes("DispatcherMain").isEmpty());
    assertThat(project.flow("status", "last").out()).contains("total = " + calls * (calls + 1) / 2);
    assertThat(project.takeExecuted()).hasSize(calls).doesNotHaveDuplicates();
  }
}
