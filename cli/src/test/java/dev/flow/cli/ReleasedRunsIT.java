package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Tests that this Flow can continue a run that the released Flow left unfinished. Doing so starts
 * the dispatcher, workers and alert process from the run's old jars, which must still find
 * everything that they read.
 */
@Slow
class ReleasedRunsIT {
  @RegisterExtension final Project project = new Project();
  @RegisterExtension final WebhookReceiver receiver = new WebhookReceiver();

  private ReleasedFlow released;

  @BeforeEach
  void writeWorkflow() {
    released = new ReleasedFlow(project);
    receiver.isAccepting = true;
    project.write("flow.toml", "[alerts.team]\nwebhook = \"%s\"\n".formatted(receiver.url()));
    project.workflow(
        """
        @Array(parallel = 1) int square(@Each int n) { Probe.ran(n); return n * n; }
        @Job Pending<Integer> outside(Context ctx) {
          Pending<Integer> pending = ctx.pending();
          Probe.append("token", pending.token());
          return pending;
        }
        @Job int total(@Result("square") List<Integer> all) {
          Probe.ran("total");
          return all.stream().mapToInt(n -> n).sum();
        }
        @Job int scaled(@Result("total") int total, @Result("outside") int factor) {
          Probe.ran("scaled");
          return total * factor;
        }
        """);
  }

  @Test
  void aFailedRunIsRetried() {
    project.write("break-2", "");
    submitReleased();
    released.flow("complete", token(), "--value", "10").expect(0);
    released.flow("status", "last", "--wait").expect(1);
    awaitAlerts("task-failure square", "run-end");
    project.takeExecuted();
    project.delete("break-2");

    assertThat(project.flow("retry", "last").expect(0).out()).contains("scaled = 140");

    assertThat(project.takeExecuted()).containsExactly("2", "total", "scaled");
    assertThat(project.flow("logs", "last", "square:1", "--attempt", "1").out())
        .contains("2 is broken");
    awaitAlerts("task-failure square", "run-end", "run-end");
  }

  @Test
  void aStalledRunIsCancelledAndThenRetried() {
    project.write("hold-3", "");
    submitReleased();
    project.awaitExecuted("3");
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    project.awaitState("STALLED");

    project.flow("cancel", "last").expect(0);

    awaitAlerts("run-end");
    assertThat(receiver.accepted.get(0).get("event").asText()).isEqualTo("dev.flow.run.cancelled");
    project.takeExecuted();
    project.delete("hold-3");
    project.flow("retry", "last", "--detach").expect(0);
    project.awaitTask("outside", task -> task.suspended() == 1);
    project.flow("complete", token(), "--value", "10").expect(0);
    assertThat(project.flow("status", "last", "--wait").expect(0).out()).contains("scaled = 140");
    assertThat(project.takeExecuted()).containsExactly("3", "total", "scaled");
  }

  @Test
  void aRestingRunIsFinishedByItsReleasedJarsWhichStillShareTheManifest() {
    submitReleased();
    project.awaitTask("total", task -> task.succeeded() == 1);
    project.awaitTask("outside", task -> task.suspended() == 1);
    Project.eventually().until(() -> project.processes("WorkerMain").isEmpty());
    project.processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("RUNNING");
    String resting = project.flow("status", "last", "--json").json().get("run").asText();
    project.flow("call", "square", "--n", "5", "--run-dir", "other").expect(0);

    project.flow("complete", token(), "--value", "10").expect(0);

    assertThat(project.flow("status", resting, "--wait").expect(0).out()).contains("scaled = 140");
    awaitAlerts("run-end", "run-end");
    assertThat(project.runFolderIn("runs/w").resolve("logs/dispatcher.log")).isEmptyFile();
    project.takeExecuted();
    project.flow("submit", "--n", "1,2,3").expect(0);
    assertThat(project.takeExecuted()).isEmpty();
  }

  private void submitReleased() {
    released.flow("submit", "--n", "1,2,3", "--detach").expect(0);
    Project.eventually().until(() -> !project.lines("token").isEmpty());
  }

  private String token() {
    List<String> tokens = project.lines("token");
    return tokens.get(tokens.size() - 1);
  }

  private void awaitAlerts(String... kinds) {
    Project.eventually().until(() -> project.processes().isEmpty());
    assertThat(receiver.kinds()).containsExactly(kinds);
  }
}
