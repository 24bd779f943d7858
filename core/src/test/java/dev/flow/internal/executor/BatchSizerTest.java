package dev.flow.internal.executor;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Tests how the size of a batch follows the measured duration of calls. */
class BatchSizerTest {
  private static final long MILLISECOND = 1_000_000;

  private final BatchSizer batchSizer = new BatchSizer(Duration.ofMillis(100), 500);

  @Test
  void batchesGrowStepByStepUpToTheMaximum() {
    List<Integer> sizes = new ArrayList<>();
    for (int i = 0; i < 5; i++) {
      sizes.add(batchSizer.size());
      batchSizer.recordDuration(batchSizer.size(), 0);
    }
    assertThat(sizes).containsExactly(1, 8, 64, 500, 500);
  }

  @Test
  void aBatchTakesTheTargetTimeAndShrinksAtOnceWhenCallsSlowDown() {
    batchSizer.recordDuration(50, 100 * MILLISECOND);
    assertThat(batchSizer.size()).isEqualTo(50);

    batchSizer.recordDuration(1, 60_000 * MILLISECOND);
    assertThat(batchSizer.size()).isEqualTo(1);
  }
}
