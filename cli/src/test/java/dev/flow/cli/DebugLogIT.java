package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests the debug log that {@code FLOW_LOG} turns on. */
class DebugLogIT {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();
  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void runCommandsAsProcesses() {
    project.runCommandsAsProcesses();
  }

  @Test
  void theDebugLogShowsDecisionsAndWhyTheCacheMissed() {
    project.workflow(
        """
        @Job int fixed() { return 1; }
        @Job @Retry(limit = 2, backoff = "1ms") int flaky(int n, Context ctx) { return n / (ctx.attempt() - 1); }
        """);
    assertThat(project.flow("submit", "--wait", "--n", "1").expect(0).err())
        .doesNotContain("debug:");
    project.environment.put("FLOW_LOG", "DEBUG");

    CommandResult logged = project.flow("submit", "--wait", "--n", "2").expect(0);

    assertThat(logged.err())
        .contains("fixed[0]: cache hit", "local: submit 1 attempt", "flaky: RUNNING -> SUCCEEDED")
        .containsPattern("debug: \\S+Z flaky\\[0]: cache miss, key \\w+: .*\\bn\\b.*")
        .contains("flaky[0]: attempt 1 failed (EXCEPTION), retrying in");
    assertThat(logged.out()).doesNotContain("debug:");
  }

  @Test
  void aDetachedDispatcherLogsEachSchedulerCommandAndNoSecret() throws IOException {
    SLURM.connect(project);
    project.workflow("@Job int one() { return 1; }");
    project.environment.put("FLOW_LOG", "debug");
    project.environment.put("API_KEY", "hunter2-hunter2");
    project.intercept("sbatch", "echo \"note: key is $API_KEY\" >&2; real \"$@\"");

    project
        .flow(
            "submit",
            "--run-dir",
            "out",
            "--set",
            "dispatch.mode=process",
            "--set",
            "defaults.env.KEY=secret:variable:API_KEY")
        .expect(0);
    project.flow("status", "last", "--wait").expect(0);

    assertThat(Project.read(project.runFolderIn("out").resolve("logs/dispatcher.log")))
        .containsPattern("sbatch .* -> status 0: note: key is \\$API_KEY\\\\n\\d+")
        .containsPattern("squeue .* -> status 0")
        .doesNotContain("hunter2");
  }

  @Test
  void anUnknownLevelIsWarnedOf() {
    project.workflow("@Job int one() { return 1; }");
    project.environment.put("FLOW_LOG", "trace");

    assertThat(project.submitAndWait().expect(0).err())
        .containsOnlyOnce("warning: FLOW_LOG=trace has no effect. Set it to debug, or unset it.")
        .doesNotContain("debug:");
  }
}
