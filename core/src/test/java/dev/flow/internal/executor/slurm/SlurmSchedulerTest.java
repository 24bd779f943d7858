package dev.flow.internal.executor.slurm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.TerminationReason;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the flags that Flow gives to sbatch, and the parsing of Slurm's output. */
class SlurmSchedulerTest {
  private static final JobRequest.Work PLAIN =
      new JobRequest.Work(Optional.empty(), Optional.empty());

  @Test
  void aResourceThatIsNotSetIsNotRequested() {
    assertThat(command(Map.of(), Map.of(), PLAIN))
        .containsExactly(
            "sbatch",
            "--parsable",
            "--no-requeue",
            "--export=ALL",
            "--job-name=w.t.x",
            "--open-mode=append",
            "--output=/100%%a/b-0.log");
  }

  @Test
  void anArrayCarriesItsTasksResources() {
    assertThat(
            command(
                Map.of(),
                Map.of(
                    "cpus",
                    "4",
                    "mem",
                    "1.5G",
                    "time",
                    "90s",
                    "gpus",
                    "2",
                    "queue",
                    "gpu",
                    "requires",
                    "avx2, ib",
                    "account",
                    "climate",
                    "qos",
                    "long"),
                new JobRequest.Work(
                    Optional.of(new JobRequest.ArraySpec(10, Optional.of(3))),
                    Optional.of(Duration.ofMinutes(2)))))
        .contains(
            "--array=0-9%3",
            "--cpus-per-task=4",
            "--mem=1536M",
            "--time=2",
            "--gres=gpu:2",
            "--partition=gpu",
            "--constraint=avx2&ib",
            "--account=climate",
            "--qos=long",
            "--signal=B:URG@120",
            "--output=/100%%a/b-%a.log");
  }

  @Test
  void aTasksOwnFlagsWinOverFlowsWhichWinOverSubmitOptions() {
    Map<String, String> settings =
        Map.of(
            "executor.submit_options.p",
            "site",
            "executor.submit_options.exclusive",
            "true",
            "executor.submit_options.nice",
            "5",
            "executor.submit_options.cpu_freq",
            "low");
    assertThat(
            command(
                settings,
                Map.of(
                    "queue",
                    "task",
                    "gpus",
                    "1",
                    "options.gres",
                    "gpu:a100:1",
                    "options.nice",
                    "false"),
                PLAIN))
        .containsExactlyInAnyOrder(
            "sbatch",
            "--parsable",
            "--no-requeue",
            "--export=ALL",
            "--job-name=w.t.x",
            "--open-mode=append",
            "--output=/100%%a/b-0.log",
            "--partition=task",
            "--exclusive",
            "--cpu-freq=low",
            "--gres=gpu:a100:1");
  }

  @ParameterizedTest
  @CsvSource({
    "total,mem,--mem=1024M",
    "per-cpu,mem,--mem-per-cpu=342M",
    "none,mem,--mem-per-gpu=9G",
    "total,options.mem,--mem=1G"
  })
  void thereAreNeverTwoMemoryFlags(String request, String key, String flag) {
    assertThat(
            command(
                Map.of(
                    "executor.mem_request", request, "executor.submit_options.mem-per-gpu", "9G"),
                Map.of("cpus", "3", key, "1G"),
                PLAIN))
        .filteredOn(word -> word.startsWith("--mem"))
        .containsExactly(flag);
  }

  @Test
  void aGangAsksForEachNodesRanksAndTheirLeader() {
    assertThat(
            command(
                Map.of(),
                Map.of("nodes", "2..4", "per_node", "2", "mem", "1G", "gpus", "1"),
                PLAIN))
        .contains("--nodes=2-4", "--ntasks-per-node=2", "--mem=2176M", "--gres=gpu:2");
  }

  @Test
  void theSettingOfClustersWinsOverTheVariables() {
    Map<String, String> variables = Map.of("SLURM_CLUSTERS", "east,west");
    Settings north = Settings.NONE.with(Map.of("executor.slurm.clusters", "north"));

    assertThat(new SlurmScheduler(north, variables).submitCommand(job(Map.of(), PLAIN)).toShell())
        .startsWith("SBATCH_CLUSTERS=north sbatch");
    assertThat(
            new SlurmScheduler(Settings.NONE, variables)
                .submitCommand(job(Map.of(), PLAIN))
                .variables())
        .containsEntry("SBATCH_CLUSTERS", "east,west");
  }

  @Test
  void mailIsSentAboutWorkAndNotAboutFlowsOwnJobs() {
    Map<String, String> settings =
        Map.of("executor.mail", "lab@example.org", "executor.mail_on", "end,fail");
    assertThat(command(settings, Map.of(), PLAIN))
        .contains("--mail-user=lab@example.org", "--mail-type=END,FAIL");
    assertThat(command(settings, Map.of(), new JobRequest.Service(Duration.ofMinutes(5))))
        .contains("--begin=now+300")
        .noneMatch(word -> word.contains("mail"));
  }

  @ParameterizedTest
  @CsvSource({
    "options.job_name,Flow sets or depends on the flag job_name",
    "options.clusters,executor.slurm.clusters",
    "options.mem-per-cpu,both mem and a memory flag"
  })
  void aFlagThatConflictsWithFlowsOwnIsRefused(String key, String why) {
    assertThat(
            new SlurmScheduler(Settings.NONE, Map.of())
                .rejectionReason(
                    "tasks.t", Resources.of(Map.of("mem", "1G", key, "1")), Optional.empty())
                .orElseThrow())
        .contains("tasks.t", why);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "0|Welcome 2 the cluster\\n123;north|sbatch: warning: x|Accepted[jobId=123;north]",
        "1||sbatch: error: QOSMaxSubmitJobPerUserLimit\\nJob violates accounting/QOS policy (job submit limit, user's size and/or time limits)|Full",
        "1||sbatch: error: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)|Full",
        "1||sbatch: error: QOSMaxWallDurationPerJobLimit\\nJob violates accounting/QOS policy (job submit limit, user's size and/or time limits)|Rejected.*tasks.t.time",
        "1||sbatch: error: Invalid account or account/partition combination specified|Rejected.*tasks.t.account",
        "1||sbatch: error: Unable to contact slurm controller (connect failure)|Unsure",
        "1||sbatch: error: MaxNodePerAccount\\nJob violates accounting/QOS policy (job submit limit, user's size and/or time limits)|Rejected.*tasks.t.account",
        "137|||Unsure",
        "0|only an invalid banner||Unrecognized"
      })
  void sbatchOutputIsClassifiedAsASubmitResult(
      int status, String out, String err, String expectedResult, @TempDir Path bin)
      throws IOException {
    Path sbatch =
        Files.writeString(
            bin.resolve("sbatch"),
            "#!/bin/bash\nprintf '%b\\n' \"$OUT\"; printf '%b\\n' \"$ERR\" >&2; exit " + status);
    assertThat(sbatch.toFile().setExecutable(true)).isTrue();
    SlurmScheduler slurm =
        new SlurmScheduler(
            Settings.NONE.with(Map.of("executor.bin", bin.toString())),
            Map.of("OUT", Objects.toString(out, ""), "ERR", Objects.toString(err, "")));
    assertThat(slurm.submit(job(Map.of(), PLAIN)).toString())
        .containsPattern("^" + expectedResult.replace("[", "\\["));
  }

  @Test
  void bannersAreSkippedAndUnknownStatesCountAsRunning() {
    assertThat(
            SlurmStatusParser.parse(
                """
        Welcome to the cluster | mind the quota
        7|0|FAILED|768|NonZeroExitCode|a|b
        7|1|FAILED|9|JobLaunchFailure|a
        7|2|SOMETHING_NEW|0|None|a
        8|N/A|PENDING|0|PartitionTimeLimit|c
        9|N/A|FAILED|4021|JobLaunchFailure|d
        """))
        .containsExactly(
            new JobStatus("a|b", "7", Optional.of(0), new JobStatus.Ended(Optional.empty(), 3)),
            new JobStatus("a", "7", Optional.of(1), new JobStatus.Ended(Optional.empty(), 137)),
            new JobStatus("a", "7", Optional.of(2), new JobStatus.Running()),
            new JobStatus(
                "c", "8", Optional.empty(), JobStatus.Pending.because("PartitionTimeLimit", true)),
            new JobStatus(
                "d",
                "9",
                Optional.empty(),
                new JobStatus.Ended(Optional.of(TerminationReason.NOT_LAUNCHED), 0)));
  }

  @Test
  void theExitCodeFormatOfNewerVersionsIsParsed() {
    assertThat(
            SlurmStatusParser.parse(
                "7|0|RUNNING|0:0|None|a\n7|1|FAILED|3:0|NonZeroExitCode|a\n7|2|FAILED|0:53|RaisedSignal|a"))
        .extracting(JobStatus::phase)
        .containsExactly(
            new JobStatus.Running(),
            new JobStatus.Ended(Optional.empty(), 3),
            new JobStatus.Ended(Optional.of(TerminationReason.NOT_LAUNCHED), 0));
  }

  @ParameterizedTest
  @CsvSource({
    "TIMEOUT,TIMEOUT",
    "OUT_OF_MEMORY,OUT_OF_MEMORY",
    "PREEMPTED,PREEMPTED",
    "NODE_FAIL,LOST",
    "CANCELLED,LOST"
  })
  void aTerminationReasonIsReadFromTheQueueAndFromTheAccounting(String state, Cause cause) {
    assertThat(
            List.of(
                SlurmStatusParser.parse("7|3|" + state + "|0|None|a"),
                SlurmStatusParser.parseHistory(
                    "7_3|" + state + " by 1000|0:0|a\n7_4|RUNNING|0:0|a")))
        .allSatisfy(
            lines ->
                assertThat(lines)
                    .singleElement()
                    .satisfies(
                        line ->
                            assertThat(
                                    line.asEnded()
                                        .flatMap(JobStatus.Ended::terminationReason)
                                        .map(
                                            terminationReason ->
                                                terminationReason
                                                    .toFailure("job", Resources.NONE)
                                                    .cause()))
                                .contains(cause)));
  }

  @ParameterizedTest
  @CsvSource({
    "slurmstepd: error: Exceeded job memory limit,OUT_OF_MEMORY",
    "slurmstepd: error: Detected 1 oom_kill event in StepId=7.batch,OUT_OF_MEMORY",
    "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT ***,TIMEOUT",
    "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00 DUE TO PREEMPTION ***,PREEMPTED"
  })
  void aTerminationReasonIsReadFromTheJobsLog(String log, TerminationReason terminationReason) {
    assertThat(SlurmStatusParser.terminationReasonIn(log)).contains(terminationReason);
  }

  private static List<String> command(
      Map<String, String> settings, Map<String, String> task, JobRequest.Purpose purpose) {
    return new SlurmScheduler(Settings.NONE.with(settings), Map.of())
        .submitCommand(job(task, purpose))
        .commandLine();
  }

  private static JobRequest job(Map<String, String> task, JobRequest.Purpose purpose) {
    return new JobRequest("w.t.x", "tasks.t", Resources.of(task), purpose, "/100%a/b-", "");
  }
}
