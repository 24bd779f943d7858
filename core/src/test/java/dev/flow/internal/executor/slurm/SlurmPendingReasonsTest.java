package dev.flow.internal.executor.slurm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.JobStatus;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The reasons are those of Slurm 22.05 and 26.05. */
class SlurmPendingReasonsTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "QOSMinCpuNotSatisfied",
        "QOSMinGRES",
        "QOSMaxCpuPerNode",
        "AssocMaxMemPerNode",
        "QOSNotAllowed",
        "AccountNotAllowed",
        "QOSMaxWallDurationPerJobLimit",
        "AssocMaxGRESMinutesPerJob",
        "AssocGrpCPUMinutesLimit",
        "QOSGrpBillingMinutes",
        "QOSGrpWallLimit",
        "MaxMemPerLimit",
        "JobHoldMaxRequeue",
        "JobHeldAdmin",
        "launch failed requeued held",
        "job requeued in held state",
        "InvalidQOS",
        "ReservationDeleted",
        "PartitionConfig",
        "Job's QOS not permitted to use this partition (main allows a not b)"
      })
  void theseNeedSomebodyToStepIn(String reason) {
    assertThat(SlurmPendingReasons.of("PENDING", reason))
        .contains(JobStatus.Pending.because(reason, true));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Priority",
        "Resources",
        "Licenses",
        "PartitionDown",
        "ReqNodeNotAvail, Reserved for maintenance",
        "Reservation",
        "QOSMaxCpuPerUserLimit",
        "QOSMaxJobsPerUserLimit",
        "MaxCpuPerAccount",
        "AssocMaxJobsLimit",
        "QOSGrpCpuLimit",
        "AssocGrpCPURunMinutesLimit",
        "QOSGrpGRESRunMinutes",
        "MaxCpuRunMinsPerUser",
        "SomethingNew"
      })
  void theseClearByThemselves(String reason) {
    assertThat(SlurmPendingReasons.of("PENDING", reason))
        .contains(JobStatus.Pending.because(reason, false));
  }

  @ParameterizedTest
  @ValueSource(strings = {"REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT"})
  void aHeldStateIsNotRunning(String state) {
    assertThat(SlurmStatusParser.parse("7|0|" + state + "|0|None|a"))
        .extracting(JobStatus::delayReason)
        .containsExactly(Optional.of(state + ", which will not clear by itself"));
  }
}
