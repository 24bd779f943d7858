package dev.flow.cli;

import java.util.Map;
import org.junit.jupiter.api.Test;

/** Runs the scheduler tests against a script that stands in for Flux. */
@Slow
class FluxSchedulerIT extends StandInSchedulerContract {
  FluxSchedulerIT() {
    super("flux", "flux");
  }

  @Override
  Map<String, String> holdOptions() {
    return Map.of("options.urgency", "hold");
  }

  @Test
  void aJobThatIsKilledAtItsTimeLimitFailsAsATimeout() {
    assertEndsInTimeout("--time-limit=3s");
  }
}
