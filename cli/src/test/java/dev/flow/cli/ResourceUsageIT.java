package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests the measured resource usage of attempts, and the warning before their time limit. */
class ResourceUsageIT {
  @RegisterExtension final Project project = new Project();

  @Test
  void usageIncludesChildProcessesAndStatusSuggestsResources() {
    project.workflow(
        """
        @Job(mem = "8G", time = "5h") void hoards(Context ctx) {
          ctx.shell("(head -c 300M /dev/zero; ulimit -t 3; (while :; do :; done) || true) | tail -n 1 >/dev/null");
        }
        """);
    project.submit("local.mem=8G").expect(0);
    JsonNode usage =
        project.flow("status", "last", "--task", "hoards", "--json").task("hoards").get("usage");
    assertThat(usage.get("requested").toString()).isEqualTo("{\"mem\":\"8G\",\"time\":\"5h\"}");
    JsonNode attempt = usage.at("/attempts/0");
    assertThat(attempt.get("host").asText()).isEqualTo(project.run("uname", "-n").out().strip());
    assertThat(attempt.get("peakBytes").asLong() >> 20).isBetween(300L, 500L);
    assertThat(attempt.get("cpuMillis").asLong()).isGreaterThanOrEqualTo(900);
    assertThat(attempt.get("wallMillis").asLong()).isGreaterThanOrEqualTo(900);
    assertThat(attempt.get("queueWaitMillis").asLong()).isPositive();
    assertThat(project.flow("status", "last", "--task", "hoards").out())
        .containsPattern("mem +8G +\\d+.*  (512|640|768)M")
        .contains("--set tasks.hoards.time=1m");
  }

  @Test
  void anAttemptIsWarnedBeforeItsTimeEndsAndTheNextFindsItsCheckpoint() {
    project.workflow(
        """
        @Job(time = "3s", warning = "2s") @Retry(backoff = "0s") String train(String data, Context ctx) throws Exception {
          Path saved = ctx.checkpointDir().resolve("state");
          if (Files.exists(saved)) { return Files.readString(saved) + " in attempt " + ctx.attempt(); }
          int steps = 0;
          for (; !ctx.endsSoon(); steps++) { Thread.sleep(20); }
          Files.writeString(saved, data + (steps > 0 ? " resumed" : " never begun"));
          Thread.sleep(600_000);
          return "";
        }
        """);
    assertThat(project.flow("submit", "--data", "a").expect(0).out())
        .contains("train = a resumed in attempt 2");
    assertThat(project.flow("submit", "--data", "b").expect(0).out())
        .contains("train = b resumed in attempt 2");
  }

  @Test
  void aTasksVariablesCountInItsKey() {
    project.workflow("@Job(env = \"MODE=slow\") String mode() { return System.getenv(\"MODE\"); }");
    assertThat(project.submit().expect(0).out()).contains("mode = slow");
    assertThat(project.submit("tasks.mode.env.MODE=fast").expect(0).out()).contains("mode = fast");
    assertThat(project.flow("status", "last", "--task", "mode").out())
        .contains("container or env changed");
  }
}
