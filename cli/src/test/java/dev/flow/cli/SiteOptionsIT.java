package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests that settings alone adapt Flow to a cluster's requirements, on a real Slurm. */
@Slow
class SiteOptionsIT extends SlurmContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void aSettingsFileReachesSlurmAndTheTask() {
    project
        .run(
            "scontrol",
            "update",
            "NodeName=node1",
            "AvailableFeatures=avx2,ib",
            "ActiveFeatures=avx2,ib")
        .expect(0);
    project.write(
        "flow.toml",
        """
        [defaults]
        account = "climate"
        [executor]
        setup = ["export LOADED=java/17", "loaded() { echo $LOADED; }; export -f loaded"]
        mail = "lab@example.org"
        mail_on = ["end", "fail"]
        [executor.submit_options]
        comment = "it's $mine"
        [tasks.shown]
        queue = "short"
        requires = ["avx2", "ib"]
        options = { nice = 5 }
        env = { MODE = "fast" }
        """);
    project.workflow(
        "@Job String shown(Context ctx) { return ctx.shellOutput(\"loaded; echo $MODE; scontrol show job $SLURM_JOB_ID\"); }");
    project.submitAndWait().expect(0);
    assertThat(project.flow("result", "last", "shown").json().asText())
        .startsWith("java/17\nfast\n")
        .contains(
            "Account=climate",
            "Partition=short",
            "Features=avx2&ib",
            "Nice=5",
            "Comment=it's $mine",
            "MailUser=lab@example.org MailType=END,FAIL");
  }

  @Test
  void commandsAndJavaMayBeOffThePathAndTasksMayUseDifferentExecutors() {
    for (String program : List.of("sbatch", "squeue", "scancel", "scontrol")) {
      project.intercept(program, "echo 'not this one' >&2; exit 1");
    }
    Path java =
        project.write(
            "jdk/java", "#!/bin/bash\nCHOSEN=yes exec " + Project.JAVA_HOME + "/bin/java \"$@\"");
    assertThat(java.toFile().setExecutable(true)).isTrue();
    project.workflow(
        """
        @Job(executor = "local") String here() { return System.getenv("SLURM_JOB_ID") + " " + System.getenv("CHOSEN"); }
        @Job String there(@Result("here") String here) { return here + " " + System.getenv("SLURM_JOB_PARTITION") + " " + System.getenv("CHOSEN"); }
        """);
    assertThat(
            project
                .submitAndWait("executor.bin=/usr/bin", "executor.java=jdk/java")
                .expect(0)
                .out())
        .contains("there = null null main yes");
    assertThat(
            project
                .submitAndWait("executor.bin=/usr/bin", "executor.commands.squeue=/no/squeue")
                .expect(2)
                .err())
        .contains("/no/squeue is not a program", "executor.commands");
  }

  @Test
  void noMoreJobsAreQueuedThanMaxSubmitJobsAllows() {
    project.intercept(
        "sbatch", "(real \"$@\") && squeue --noheader --array | wc -l >>\"$WORK/queued\"");
    assertSumRunsCleanly("executor.max_submit_jobs=2", "dispatch.mode=process");
    assertThat(project.lines("queued"))
        .contains("2")
        .allMatch(count -> Integer.parseInt(count) <= 2);
  }

  @ParameterizedTest
  @CsvSource({
    "executor.java=/no/java,its node has no usable java,/no/java does not run there",
    "executor.setup=module-load nothing,a line of executor.setup failed,it did not get past executor.setup"
  })
  void aNodeThatCannotStartAWorkerIsNamedByARunAndByTheDoctor(
      String setting, String failure, String diagnosis) {
    project.workflow("@Job void never() {}");
    assertThat(project.submitAndWait(NO_LOST_RETRIES, setting).expect(1).err()).contains(failure);
    assertThat(project.flow("doctor", "--set", setting).expect(1).out()).contains(diagnosis);
  }

  /**
   * The sandbox has only one file system, so a wrapper around sbatch rewrites the job's paths to
   * ones that do not exist.
   */
  @Test
  void aNodeThatDoesNotShareTheRunDirectoryIsNamedByARunAndByTheDoctor() {
    project.intercept("sbatch", "sed \"s#$WORK#/unshared#g\" | real \"$@\" --output=/dev/null");
    project.workflow("@Job void never() {}");
    assertThat(project.submitAndWait(NO_LOST_RETRIES).expect(1).err())
        .contains("its node cannot reach the run directory", "flow doctor");
    assertThat(project.flow("doctor").expect(1).out())
        .contains("its node does not share", "defaults.run_dir");
  }

  @Test
  void theDoctorPassesAWorkingClusterAndLeavesNothingBehind() {
    JsonNode report = project.flow("doctor", "--json").expect(0).json();
    assertThat(report.get("checks").findValuesAsText("subject"))
        .contains(
            "settings",
            "manifest",
            "run directory",
            "scheduler",
            "limits",
            "probe job",
            "node's java",
            "node's submits");
    assertThat(report.get("checks").findValuesAsText("level")).containsOnly("OK");
    assertThat(SlurmSandbox.liveJobs(project)).isEmpty();
    assertThat(project.path("runs")).doesNotExist();

    assertThat(project.flow("doctor", "--set", "defaults.queue=nowhere").expect(1).out())
        .contains("Invalid partition name", "the setting dispatch.queue or defaults.queue");
    assertThat(project.flow("doctor", "--executor", "local").expect(0).out())
        .doesNotContain("probe job");
    assertThat(
            project
                .flow("doctor", "--timeout", "1s", "--set", "executor.submit_options.hold=true")
                .out())
        .contains("had not finished after 1s");
    project.intercept("squeue", "exit 1");
    assertThat(project.flow("doctor").expect(1).out()).contains("See what squeue says");
  }
}
