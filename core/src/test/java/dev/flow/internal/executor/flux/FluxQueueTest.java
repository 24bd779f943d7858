package dev.flow.internal.executor.flux;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.Allocation;
import dev.flow.internal.executor.scheduler.Fate;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class FluxQueueTest {
  @Test
  void copiesAreReadWithTheirPositions() {
    assertThat(
            FluxQueue.parse(
                """
                \u01922a|FAILED|-9|16|node-failure||a[0]
                f2b|FAILED||16|alloc||a[1]
                f2c|SCHED||16||insufficient resources|b
                """))
        .containsExactly(
            new Allocation(
                "a",
                "f2a",
                Optional.of(0),
                new Allocation.Ended(Optional.of(Fate.NODE_FAILED), 137)),
            new Allocation(
                "a",
                "f2b",
                Optional.of(1),
                new Allocation.Ended(Optional.of(Fate.UNSATISFIABLE), 0)),
            new Allocation(
                "b",
                "f2c",
                Optional.empty(),
                Allocation.Pending.because("insufficient resources", false)));
  }
}
