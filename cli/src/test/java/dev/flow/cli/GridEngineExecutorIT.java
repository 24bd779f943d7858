package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Runs the executor tests on a real Grid Engine. */
@Slow
class GridEngineExecutorIT extends ExecutorContract {
  @RegisterExtension static final GridEngineSandbox GRID_ENGINE = new GridEngineSandbox();

  @BeforeEach
  void useGridEngine() throws IOException {
    GRID_ENGINE.connect(project);
  }

  @Override
  void assertNothingIsLeft() {
    assertThat(project.run("qstat").expect(0).out()).isEmpty();
    Project.eventually().atMost(Duration.ofSeconds(30)).until(() -> project.processes().isEmpty());
  }
}
