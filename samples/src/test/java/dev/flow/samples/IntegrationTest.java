package dev.flow.samples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.RunState;
import dev.flow.run.Flow;
import dev.flow.run.Run;
import dev.flow.run.Submission;
import java.nio.file.Path;
import java.time.Duration;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class IntegrationTest {
  @TempDir Path folder;

  @Test
  void piIsFoundAndPublishedOnlyOnceItIsApproved() throws Exception {
    Run run = Flow.isolated(folder).submit(Submission.of(new IntegrationFlow()));
    try {
      while (run.questions().isEmpty()) {
        assertThat(run.await(Duration.ofMillis(100)).state()).isEqualTo(RunState.RUNNING);
      }
      Integration.Finding finding = run.result(IntegrationFlow.Results.INTEGRATE);
      assertThat(finding.pi()).isCloseTo(Math.PI, Offset.offset(1e-10));
      assertThat(finding.depth()).isGreaterThan(10);
      assertThat(run.status().runDir().resolve("pi.txt")).doesNotExist();

      run.answer(run.questions().get(0).id(), "yes");

      assertThat(run.await().state()).isEqualTo(RunState.SUCCEEDED);
      assertThat(run.result(IntegrationFlow.Results.PUBLISH))
          .hasContent(Double.toString(finding.pi()));
    } finally {
      run.cancel();
    }
  }
}
