package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Tests what can go wrong when Flow polls its jobs on a real Slurm. With no grace period and no
 * retries, a job that is wrongly treated as dead fails its run.
 */
@Slow
class SlurmPollingIT extends SlurmContract {
  private static final String NO_GRACE = "executor.grace=0s";
  private static final String PROCESS_MODE = "dispatch.mode=process";
  private static final String RECORD_QUERY = "echo \"$EPOCHSECONDS $*\" >>\"$WORK/queries\"\n";

  // The task moves its result file away, as if a network file system did not show it yet, until the
  // test moves it back. A dispatcher that had just opened the file would keep reading it, so the
  // task waits until only its own worker has the file open.
  private static final String HIDES_ITS_RESULT_FILE =
      """
      @Job int hides(Context ctx) {
        Probe.ran("hides");
        ctx.shell("cd runs/w/.flow/w-*; mv results/slurm-* .; "
            + "until [ $(find /proc/[0-9]*/fd -lname $(pwd -P)/'slurm-*' 2>&- | wc -l) -le 1 ]; do :; done");
        return 1;
      }
      """;

  @RegisterExtension
  static final SlurmSandbox SLURM = new SlurmSandbox("PartitionName=unseen Nodes=ALL Hidden=YES");

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "echo 'slurm_load_jobs error: Socket timed out' >&2; exit 1",
        "exec sleep 600",
        "(real \"$@\") | sed s/RUNNING/DAYDREAMING/; exit",
        "(real \"$@\") | sed 'p; s/RUNNING|0|None|.*/FAILED|256|None|another/'; exit"
      })
  void aFailedQueryAnUnknownStateOrAReusedIdDoesNotMarkAJobDead(String fault) {
    project.intercept(
        "squeue", RECORD_QUERY + "if [ -e \"$WORK/faulty\" ]; then " + fault + "; fi; real \"$@\"");
    startHeldSum(NO_LOST_RETRIES, NO_GRACE, PROCESS_MODE, "executor.command_timeout=3s");
    project.write("faulty", "");
    awaitQueries(2);
    project.delete("faulty");
    releaseHeldCalls();
    assertRightTotal("1", "2", "3");
  }

  @Test
  void callsMayFinishWhileTheControllerIsDown() throws IOException {
    project.intercept("squeue", RECORD_QUERY + "real \"$@\"");
    startHeldSum(NO_LOST_RETRIES, "executor.command_timeout=3s");
    SLURM.restartController(
        () -> {
          awaitQueries(2);
          releaseHeldCalls();
          Project.eventually()
              .until(() -> project.flow("status", "last").out().contains("submitting again after"));
        });
    assertRightTotal("1", "2", "3");
  }

  @Test
  void aJobThatHasLeftTheQueueIsJudgedByItsResultFileOrElseByTheAccounting() {
    project.intercept("squeue", "(real \"$@\") | grep -E 'PENDING|RUNNING'; true");
    project.intercept("sacct", "cat \"$WORK/accounting\"");
    project.workflow(
        """
        @Job int fine() { return 1; }
        @Job(mem = "300M") void doomed(Context ctx) {
          ctx.shell("echo \\"$SLURM_JOB_ID|OUT_OF_MEMORY|0:125|$SLURM_JOB_NAME\\" >accounting; kill -9 {}", ProcessHandle.current().pid());
        }
        """);
    CommandResult run = project.submitAndWait(NO_LOST_RETRIES).expect(1);
    assertThat(run.out()).contains("fine = 1");
    assertThat(run.err()).contains("doomed failed (OUT_OF_MEMORY)", "limit 300M");
  }

  @Test
  void oneQueryCoversThrottledIndicesInAHiddenPartitionAndPollingBacksOff() {
    project.intercept("squeue", RECORD_QUERY + "real \"$@\"");
    project.workflow(
        "@Array(parallel = 1, batch = 1) @Job(queue = \"unseen\") void each(@Each int n) { Probe.ran(n); }");
    project.write("hold-0", "");
    project
        .flow(
            "submit",
            "--n",
            "0,1,2",
            "--set",
            NO_LOST_RETRIES,
            "--set",
            NO_GRACE,
            "--set",
            PROCESS_MODE)
        .expect(0);
    Project.eventually().until(() -> longestPauseBetweenQueries() >= 3);
    assertThat(
            project.lines("queries").stream()
                .map(line -> line.substring(line.indexOf(' ')))
                .distinct())
        .hasSize(1);
    project.delete("hold-0");
    project.flow("status", "last", "--wait").expect(0);
    assertThat(project.takeExecuted()).containsExactly("0", "1", "2");
  }

  @Test
  void aHeldJobIsShownAsOneThatWillNotStartByItself() {
    project.workflow("@Job(options = \"--hold\") void held() {}");
    project.submit().expect(0);
    Project.eventually()
        .until(
            () ->
                project
                    .flow("status", "last")
                    .out()
                    .matches("(?s).*JobHeld\\w+, which will not clear by itself.*"));
    project.flow("cancel", "last").expect(0);
  }

  @Test
  void aResultThatShowsUpLateStillCounts() {
    project.intercept("squeue", RECORD_QUERY + "real \"$@\"");
    project.workflow(HIDES_ITS_RESULT_FILE);
    project.submit(NO_LOST_RETRIES, "executor.grace=10m").expect(0);
    project.awaitExecuted("hides");
    Project.eventually().until(() -> SlurmSandbox.liveWorkerJobs(project).isEmpty());
    awaitQueries(2);
    project.run("bash", "-c", "cd runs/w/.flow/w-* && mv slurm-* results").expect(0);
    assertThat(project.flow("status", "last", "--wait").expect(0).out()).contains("hides = 1");
  }

  @Test
  void aJobThatExitsWithZeroButLeavesNoResultIsLost() {
    project.workflow(HIDES_ITS_RESULT_FILE);
    assertThat(project.submitAndWait(NO_LOST_RETRIES, "executor.grace=1s").expect(1).err())
        .contains("hides failed (LOST)", "its job ended and left no result");
  }

  private long longestPauseBetweenQueries() {
    List<Long> seconds =
        project.lines("queries").stream().map(line -> Long.valueOf(line.split(" ", 2)[0])).toList();
    return IntStream.range(1, seconds.size())
        .mapToLong(i -> seconds.get(i) - seconds.get(i - 1))
        .max()
        .orElse(0);
  }
}
