package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests runs under the limits that sites set in a real Slurm's accounting. */
@Slow
class SlurmPolicyIT extends SlurmContract {
  @RegisterExtension static final SlurmSandbox SLURM = SlurmSandbox.withAccounting();

  private static int qosCount;
  private String qos;

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @AfterEach
  void nothingIsLeft() {
    Project.eventually().until(() -> SlurmSandbox.liveJobs(project).isEmpty());
  }

  @Test
  void withRoomForOneJobTheWorkGoesBeforeTheStandbyJob() {
    useQos("MaxSubmitJobsPerUser=1");

    assertSumRunsCleanly(NO_LOST_RETRIES);
  }

  @Test
  void aRunWithNoWorkForTheClusterLeavesTheLastPlaceToAnotherRun() {
    useQos("MaxSubmitJobsPerUser=2");
    project.workflow(
        """
        @Job(executor = "local") int first(int n) { Probe.ran("first" + n); return n; }
        @Job int second(@Result("first") int n) { Probe.ran("second" + n); return n; }
        """);
    project.write("hold-first1", "");
    project.write("hold-first2", "");
    Stream.of("1", "2")
        .forEach(
            n ->
                project
                    .flow("submit", "--n", n, "--run-dir", n, "--set", "dispatch.takeover=20s")
                    .expect(0));
    project.awaitExecuted("first1", "first2");
    setLimit("MaxSubmitJobsPerUser=1");

    project.flow("submit", "--n", "3", "--wait").expect(0);

    project.delete("hold-first1");
    project.delete("hold-first2");
    project.awaitExecuted("second1", "second2", "second3");
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void inJobModeARunPassesFromDispatcherToDispatcherThroughATinyQueue(int limit) {
    useQos("MaxSubmitJobsPerUser=" + limit);
    project.workflow(
        """
        @Job(executor = "local") List<Integer> numbers() { return java.util.stream.IntStream.range(0, 500).boxed().toList(); }
        @Array(batch = 1) void each(@Result("numbers") int n) { Probe.ran(n); }
        """);
    project.submit("dispatch.mode=job", "dispatch.time=45s", "dispatch.takeover=30s").expect(0);

    Path results = project.runFolderIn("runs/w").resolve("results");
    Project.eventually()
        .atMost(Duration.ofMinutes(4))
        .until(
            () ->
                FileOperations.list(results).stream()
                    .map(FileOperations::name)
                    .anyMatch(name -> name.matches("slurm-[3-9]-.*")));

    project.flow("cancel", "last").expect(0);
  }

  @Test
  void aDispatchJobThatTakesTheOnlyPlaceSaysToChangeTheMode() {
    useQos("MaxSubmitJobsPerUser=1");

    assertRejected(
        List.of("dispatch.mode=job", "executor.refusal_timeout=3s"),
        "QOSMaxSubmitJobPerUserLimit",
        "dispatch.mode = \"process\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"MaxSubmitJobsPerUser=0", "GrpSubmitJobs=0"})
  void aSubmitLimitOfZeroIsFinal(String limit) {
    useQos(limit);

    assertRejected(List.of("executor.refusal_timeout=1h"), "Submit", "waiting does not help");
  }

  @Test
  void aLimitOfTheAccountThatTheJobAloneExceedsIsFinal() {
    useQos("MaxTRESPerAccount=cpu=1", "Flags=DenyOnLimit");

    assertRejected(List.of("tasks.job.cpus=2"), "MaxCpuPerAccount", "tasks.job.cpus");
  }

  @ParameterizedTest
  @CsvSource({"MinTRESPerJob=cpu=4,QOSMinCpuNotSatisfied", "MaxTRESPerNode=cpu=1,QOSMaxCpuPerNode"})
  void aWaitThatCannotClearIsCalledSo(String limit, String reason) {
    useQos(limit);
    project.workflow("@Job(cpus = 2) void job() {}");
    project.submit("dispatch.mode=process").expect(0);

    awaitStatus(reason + ", which will not clear by itself");

    project.flow("cancel", "last").expect(0);
  }

  private void assertRejected(List<String> settings, String... words) {
    project.workflow("@Job void job() {}");
    project.submit(settings.toArray(String[]::new)).expect(0);
    JsonNode error =
        project.flow("status", "last", "--wait", "--json").expect(1).task("job").at("/errors/0");
    assertThat(error.get("cause").asText()).isEqualTo("REJECTED");
    assertThat(error.get("message").asText()).contains(words);
  }

  /** Sends this test's jobs to a new QoS with these limits. */
  private void useQos(String... limits) {
    qos = "site" + ++qosCount;
    project.run("sacctmgr", "-i", "add", "qos", qos).expect(0);
    Stream.of(limits).forEach(this::setLimit);
    project
        .run(
            "sacctmgr",
            "-i",
            "modify",
            "user",
            System.getProperty("user.name"),
            "set",
            "qos+=" + qos)
        .expect(0);
    project.environment.put("SBATCH_QOS", qos);
    Project.eventually()
        .until(
            () ->
                !project.run("sbatch", "--test-only", "--wrap=true").err().contains("Invalid qos"));
  }

  private void setLimit(String limit) {
    project.run("sacctmgr", "-i", "modify", "qos", qos, "set", limit).expect(0);
  }
}
