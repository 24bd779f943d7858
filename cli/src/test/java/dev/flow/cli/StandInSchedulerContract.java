package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.process.ShellQuoting;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/**
 * The scheduler tests for a scheduler that cannot be installed. Scripts that follow the scheduler's
 * manual stand in for its commands, and run jobs as real processes.
 */
abstract class StandInSchedulerContract extends SchedulerContract {
  private final String executor;
  private final List<String> commands;

  StandInSchedulerContract(String executor, String... commands) {
    this.executor = executor;
    this.commands = List.of(commands);
  }

  /** The options that submit a job on hold. */
  abstract Map<String, String> holdOptions();

  @Override
  void connect() throws IOException {
    Programs.require("python3");
    String script =
        ShellQuoting.quote(
            Project.CHECKOUT + "/cli/src/test/resources/stand-ins/" + executor + ".py");
    commands.forEach(
        command ->
            project.intercept(command, "exec python3 -BS %s %s \"$@\"".formatted(script, command)));
    project.environment.put("STAND_IN", Files.createDirectories(project.path("queue")).toString());
    project.environment.put("FLOW_EXECUTOR", executor);
  }

  @Test
  void aHeldJobShowsItsReason() {
    submit("held", holdOptions(), array(2), "true");
    assertThat(queued("held"))
        .extracting(JobStatus::delayReason)
        .containsOnly(Optional.of("held, which will not clear by itself"));
  }

  @Test
  void aFullQueueOnlyDelaysARun() {
    project.environment.put("STAND_IN_MOST_JOBS", "2");
    project.workflow("@Array(batch = 1) void each(@Each int n) { Probe.ran(n); }");
    project
        .flow(
            "submit",
            "--wait",
            "--n",
            "0,1,2,3,4",
            "--set",
            "dispatch.mode=process",
            "--set",
            "executor.lost_retries=0")
        .expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("0", "1", "2", "3", "4");
  }
}
