package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.cluster.JobScript;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.runtime.SchedulerFactory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.settings.file.SettingsLayers;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Tests that every scheduler must pass. The first ones use the {@link Scheduler} alone, with shell
 * scripts as jobs, and the others make whole runs.
 */
abstract class SchedulerContract {
  @RegisterExtension final Project project = new Project();
  Scheduler scheduler;

  /** Points the project's environment at the scheduler, {@code FLOW_EXECUTOR} included. */
  abstract void connect() throws IOException;

  @BeforeEach
  void findScheduler() throws IOException {
    connect();
    Settings settings =
        SettingsLayers.read(
                new StandardPaths(project.dir(), project.environment), Optional.empty(), Map.of())
            .settings();
    scheduler =
        SchedulerFactory.of(settings.get(SettingKeys.EXECUTOR), settings, project.environment)
            .orElseThrow();
  }

  @Test
  void theIndicesOfAnArrayKnowTheirPositionsAndCanBeCancelledSeparately() {
    String id =
        submit(
            "array",
            Map.of("mem", "200M", "time", "5m"),
            array(4),
            "echo $position >>executed; sleep 600");
    project.awaitExecuted("0", "1", "2", "3");
    Project.eventually().until(() -> queued("array").stream().noneMatch(JobStatus::isPending));
    assertThat(queued("array")).hasSize(4).extracting(JobStatus::jobId).contains(id);

    scheduler.cancel(
        queued("array").stream().filter(status -> status.position().orElseThrow() != 2).toList());
    Project.eventually().until(() -> queued("array").size() <= 1);
    assertThat(queued("array")).extracting(JobStatus::position).containsExactly(Optional.of(2));

    scheduler.cancel(queued("array"));
    Project.eventually().until(() -> queued("array").isEmpty());
  }

  @Test
  void theExitStatusOfAJobAndOfAnArrayOfOneCanBeFoundAfterwards() {
    Map<String, String> ids =
        Map.of(
            "plain",
                submit(
                    "plain",
                    Map.of("cpus", "2"),
                    new JobRequest.Work(Optional.empty(), Optional.empty()),
                    "exit $((40 + position))"),
            "single", submit("single", Map.of(), array(1), "exit $((40 + position))"));
    ids.forEach(
        (name, id) ->
            Project.eventually()
                .untilAsserted(
                    () ->
                        assertThat(
                                Stream.concat(
                                        scheduler.poll().orElseThrow().stream(),
                                        scheduler.history(id).stream())
                                    .filter(status -> status.jobName().equals(name))
                                    .flatMap(status -> status.asEnded().stream()))
                            .contains(new JobStatus.Ended(Optional.empty(), 40))));
  }

  @Test
  void aJobWithADelayedStartWaitsAndCanBeCancelled() {
    submit("later", Map.of(), new JobRequest.Service(Duration.ofHours(1)), "echo later >>executed");
    submit("now", Map.of(), new JobRequest.Service(Duration.ZERO), "echo now >>executed");
    project.awaitExecuted("now");
    assertThat(queued("later")).singleElement().matches(JobStatus::isPending);

    scheduler.cancel(queued("later"));
    Project.eventually().until(() -> queued("later").isEmpty());
    assertThat(project.takeExecuted()).containsExactly("now");
  }

  @Test
  void aJobThatCanNeverRunIsRefusedWithTheSettingToChange() {
    assertThat(scheduler.submit(job("refused", Map.of("queue", "nowhere"), array(2), "true")))
        .isInstanceOfSatisfying(
            SubmitResult.Rejected.class,
            rejected -> assertThat(rejected.message()).contains("tasks.t.queue"));
  }

  @Test
  void aRunFailsByItsCallsOwnExitStatusAndGoesOnThroughARetry() {
    project.workflow(
        """
        @Array(parallel = 2) @Job(mem = "300M", time = "5m", env = "GREETING=it's $HOME") String greet(@Each int n) {
          Probe.ran(n);
          if (n > 0 && Files.exists(Path.of("exit"))) { System.exit(98 + n); }
          return System.getenv("GREETING") + n;
        }
        @Job int count(@Result("greet") List<String> all) { return all.size(); }
        """);
    project.write("exit", "");

    CommandResult failed =
        project
            .flow("submit", "--wait", "--json", "--n", "0,1,2", "--run-dir", "a b's %J é")
            .expect(1);
    assertThat(failed.task("greet").get("errors").findValuesAsText("message"))
        .containsExactly("called System.exit(99)", "called System.exit(100)");
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("0", "1", "2");

    project.delete("exit");
    assertThat(project.flow("retry", "last", "--wait").expect(0).out()).contains("count = 3");
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("1", "2");
    assertThat(project.flow("result", "last", "greet").json().get(2).asText())
        .isEqualTo("it's $HOME2");
    assertThat(queued("w."))
        .noneMatch(job -> job.isPending() || job.jobName().contains("dispatch"));
  }

  @Test
  void inJobModeAKilledCallIsRepeatedAndACancelLeavesNoJob() {
    project.workflow(
        "@Array void each(@Each int n, Context ctx) { Probe.append(\"attempts\", ctx.attempt()); Probe.ran(n); }");
    project.write("hold-0", "");
    project
        .flow("submit", "--n", "0", "--set", "dispatch.mode=job", "--set", "executor.grace=3s")
        .expect(0);
    project.awaitExecuted("0");

    scheduler.cancel(queued("w.each."));
    Project.eventually().until(() -> project.lines("attempts").contains("2"));

    project.flow("cancel", "last").expect(0);
    assertThat(queued("w.each.")).isEmpty();
    Project.eventually().until(() -> queued("w.").isEmpty() && project.processes().isEmpty());
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("CANCELLED");
  }

  /** Checks that a call times out under a scheduler flag that gives its job only a few seconds. */
  void assertEndsInTimeout(String flag) {
    project.workflow(
        "@Job(options = \"%s\") void slow() throws Exception { Thread.sleep(600_000); }"
            .formatted(flag));
    ExecutorContract.assertFailure(
        project.flow("submit", "--wait", "--json").expect(1),
        "slow",
        "TIMEOUT",
        1,
        "ran out of time");
  }

  /** Returns the jobs in the queue whose names start with this prefix. */
  List<JobStatus> queued(String name) {
    return scheduler.poll().orElseThrow().stream()
        .filter(status -> status.isInQueue() && status.jobName().startsWith(name))
        .toList();
  }

  String submit(
      String name, Map<String, String> resources, JobRequest.Purpose purpose, String script) {
    SubmitResult result = scheduler.submit(job(name, resources, purpose, script));
    assertThat(result).isInstanceOf(SubmitResult.Accepted.class);
    return ((SubmitResult.Accepted) result).jobId();
  }

  JobRequest job(
      String name, Map<String, String> options, JobRequest.Purpose purpose, String script) {
    Resources resources = Resources.of(options);
    String logs = project.path(name + "-").toString();
    return new JobRequest(
        name,
        "tasks.t",
        resources,
        purpose,
        logs,
        JobScript.header(scheduler, resources, logs, project.dir()) + script + "\n");
  }

  static JobRequest.Purpose array(int size) {
    return new JobRequest.Work(
        Optional.of(new JobRequest.ArraySpec(size, Optional.empty())), Optional.empty());
  }
}
