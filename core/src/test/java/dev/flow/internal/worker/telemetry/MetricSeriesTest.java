package dev.flow.internal.worker.telemetry;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Metric;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests how a long series of readings is thinned out. */
class MetricSeriesTest {
  @ParameterizedTest
  @CsvSource({"1,0", "1000,999", "2000,1500", "4000,2000", "1024000,6000"})
  void theFirstThousandAreKeptAndThenFiveHundredForEachDoubling(int readings, int kept) {
    Metric loss = Metric.of("loss");
    MetricSeries series = new MetricSeries(loss);
    IntStream.range(0, readings).forEach(i -> series.add(loss, i, -i));

    assertThat(series.takeUnsent()).hasSize(kept).extracting(TelemetryUpdate.Point::x).isSorted();
    assertThat(series.latest())
        .isEqualTo(new TelemetrySnapshot.Reading(loss, readings - 1, 1 - readings));
    assertThat(series.takeUnsent()).isEmpty();
  }
}
