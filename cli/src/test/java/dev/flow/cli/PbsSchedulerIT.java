package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.QueueLimits;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the scheduler tests against a script that stands in for PBS. */
@Slow
class PbsSchedulerIT extends StandInSchedulerContract {
  PbsSchedulerIT() {
    super("pbs", "qsub", "qselect", "qstat", "qdel");
  }

  @Override
  Map<String, String> holdOptions() {
    return Map.of("options.h", "true");
  }

  @Test
  void theQueueLimitsAreRead() {
    assertThat(scheduler.limits()).isEqualTo(new QueueLimits(30, Optional.empty()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"on", "off"})
  void aJobThatIsKilledAtItsTimeLimitFailsAsATimeoutWithOrWithoutJobHistory(String history) {
    project.environment.put("STAND_IN_HISTORY", history);
    assertEndsInTimeout("-l walltime=0:00:03");
  }

  @Test
  void aDisabledQueueIsWaitedOutAndItsOwnArraySizeIsKept() {
    project.write("queue/disabled", "");
    project.workflow(
        "@Array(batch = 1) @Job(queue = \"short\") void each(@Each int n) { Probe.ran(n); }");
    project
        .flow(
            "submit",
            "--n",
            "0,1,2,3",
            "--set",
            "executor.refusal_timeout=0s",
            "--set",
            "dispatch.mode=process")
        .expect(0);
    Project.eventually()
        .until(() -> project.flow("status", "last").out().contains("Queue is not enabled"));

    project.delete("queue/disabled");

    project.flow("status", "last", "--wait").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("0", "1", "2", "3");
  }

  @Test
  void aJobThatAloneWouldExceedALimitIsRejected() {
    project.workflow("@Job(cpus = 500) void wide() {}");

    assertThat(project.submitAndWait("executor.refusal_timeout=2s").expect(1).err())
        .contains("would exceed per-user limit on resource ncpus", "tasks.wide");
  }

  @Test
  void aKillByTheCgroupHookIsOutOfMemory() {
    project.write("queue/out-of-memory", "");
    project.workflow(
        "@Job(mem = \"300M\") void hoards(Context ctx) { ctx.shell(\"kill -KILL {}\", ProcessHandle.current().pid()); }");

    ExecutorContract.assertFailure(
        project.flow("submit", "--wait", "--json").expect(1),
        "hoards",
        "OUT_OF_MEMORY",
        1,
        "ran out of memory (limit 300M)");
  }

  @Test
  void aPollDoesNotFetchEveryIndexsEnvironment() {
    submit("held", holdOptions(), array(3), "true");

    assertThat(queued("held"))
        .extracting(JobStatus::position)
        .hasSize(3)
        .allMatch(Optional::isPresent);
    assertThat(project.path("queue/listed-indices-in-full")).doesNotExist();
  }
}
