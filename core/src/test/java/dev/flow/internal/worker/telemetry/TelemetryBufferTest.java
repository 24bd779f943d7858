package dev.flow.internal.worker.telemetry;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Metric;
import dev.flow.internal.model.TelemetryUpdate;
import java.util.OptionalDouble;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Tests how the leader of a gang merges the telemetry of its ranks. */
class TelemetryBufferTest {
  @Test
  void theOtherRanksOfAGangCannotCrowdOutRankZero() {
    TelemetryBuffer leader = new TelemetryBuffer();
    IntStream.rangeClosed(1, TelemetryBuffer.MAX_NAMES)
        .forEach(rank -> leader.merge(rank, updateOf("speed")));
    leader.merge(0, updateOf("loss"));

    assertThat(leader.latest().metrics())
        .extracting(reading -> reading.metric().name())
        .hasSize(TelemetryBuffer.MAX_NAMES + 1)
        .startsWith("speed (rank 1)")
        .endsWith("loss");
  }

  private static TelemetryUpdate updateOf(String metric) {
    TelemetryBuffer rank = new TelemetryBuffer();
    rank.addReading(Metric.of(metric), OptionalDouble.empty(), 1);
    return rank.takeUpdate().orElseThrow();
  }
}
