package dev.flow.internal.worker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Metric;
import dev.flow.internal.store.News;
import java.util.OptionalDouble;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class NotebookTest {
  @Test
  void theOtherRanksOfAGangCannotCrowdOutRankZero() {
    Notebook leader = new Notebook();
    IntStream.rangeClosed(1, Notebook.MOST_NAMES)
        .forEach(rank -> leader.merge(rank, newsOf("speed")));
    leader.merge(0, newsOf("loss"));

    assertThat(leader.latest().metrics())
        .extracting(reading -> reading.metric().name())
        .hasSize(Notebook.MOST_NAMES + 1)
        .startsWith("speed (rank 1)")
        .endsWith("loss");
  }

  private static News newsOf(String metric) {
    Notebook rank = new Notebook();
    rank.measure(Metric.of(metric), OptionalDouble.empty(), 1);
    return rank.takeNews().orElseThrow();
  }
}
