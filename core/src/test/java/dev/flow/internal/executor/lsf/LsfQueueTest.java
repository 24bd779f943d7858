package dev.flow.internal.executor.lsf;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.Allocation;
import dev.flow.internal.executor.scheduler.Fate;
import dev.flow.internal.executor.scheduler.Output;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class LsfQueueTest {
  @Test
  void theListIsReadPastBannersAndAnUnknownHostMeansNoDeath() {
    String list =
        """
        Welcome
        7|1|EXIT|130|a[1]|TERM_MEMLIMIT: job killed after reaching LSF memory usage limit|-
        7|2|EXIT|140|a[2]|job killed after reaching LSF run time limit|-
        7|3|UNKWN|-|a[3]|-|-
        8|0|PEND|-|b|-|User has reached the per-user job slot limit of the queue;
        """;
    assertThat(LsfQueue.parse(new Output(Optional.of(0), list, "")).orElseThrow())
        .containsExactly(
            new Allocation(
                "a",
                "7",
                Optional.of(0),
                new Allocation.Ended(Optional.of(Fate.OUT_OF_MEMORY), 130)),
            new Allocation(
                "a", "7", Optional.of(1), new Allocation.Ended(Optional.of(Fate.TIMEOUT), 140)),
            new Allocation("a", "7", Optional.of(2), new Allocation.Running()),
            new Allocation(
                "b",
                "8",
                Optional.empty(),
                Allocation.Pending.because(
                    "User has reached the per-user job slot limit of the queue", false)));
  }

  @Test
  void noAnswerIsNotAnEmptyQueue() {
    assertThat(LsfQueue.parse(new Output(Optional.of(255), "", "No job found")))
        .contains(List.of());
    assertThat(LsfQueue.parse(new Output(Optional.of(255), "", "LSF is down. Please wait ...")))
        .isEmpty();
  }
}
