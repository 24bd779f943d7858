package dev.flow.cli;

import java.util.Map;
import org.junit.jupiter.api.Test;

class FluxSchedulerIT extends StandInContract {
  FluxSchedulerIT() {
    super("flux", "flux");
  }

  @Override
  Map<String, String> hold() {
    return Map.of("options.urgency", "hold");
  }

  @Test
  void aJobThatIsKilledAtItsTimeLimitIsNamedSo() {
    assertEndsInTimeout("--time-limit=3s");
  }
}
