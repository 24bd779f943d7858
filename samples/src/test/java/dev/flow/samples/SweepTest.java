package dev.flow.samples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.run.CallStatus;
import dev.flow.run.Calls;
import dev.flow.run.Event;
import dev.flow.run.Flow;
import dev.flow.run.Reading;
import dev.flow.run.Run;
import dev.flow.run.Submission;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SweepTest {
  @TempDir Path folder;

  @Test
  void theWideNetworkWinsAndItsCurvesAndEventsCanBeRead() {
    Run run =
        Flow.isolated(folder)
            .run(
                Submission.of(new SweepFlow())
                    .with(SweepFlow.Flags.WIDTH, List.of(1, 16))
                    .with(SweepFlow.Flags.RATE, List.of(0.1))
                    .with(SweepFlow.Flags.EPOCHS, 100));

    Sweep.Fit best = run.result(SweepFlow.Results.BEST);
    assertThat(best.width()).isEqualTo(16);
    Calls fits = run.calls("fit");
    CallStatus wide = fits.find(1).orElseThrow();
    assertThat(wide.argumentCells())
        .containsOnly(
            Map.entry("width", "16"), Map.entry("rate", "0.1"), Map.entry("epochs", "100"));
    assertThat(wide.assets().get("weights")).content().hasLineCount(18);
    assertThat(fits.series(wide).get("accuracy"))
        .hasSize(100)
        .last()
        .satisfies(last -> assertThat(last.value()).isGreaterThan(90));
    assertThat(fits.series(wide).get("validation loss"))
        .last()
        .extracting(Reading::value)
        .isEqualTo(best.loss());
    assertThat(
            run.events().level(Event.Level.TASK).stream()
                .filter(event -> event.type().equals("dev.flow.task.succeeded"))
                .map(event -> event.task().orElseThrow() + event.data().get("total")))
        .containsExactly("spirals1", "fit2", "best1");
  }
}
