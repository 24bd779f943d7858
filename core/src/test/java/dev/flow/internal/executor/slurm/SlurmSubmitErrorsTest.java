package dev.flow.internal.executor.slurm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.scheduler.RefusalKind;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The messages are those of Slurm 22.05 and 26.05. */
class SlurmSubmitErrorsTest {
  private static final String FAILED = "Batch job submission failed: ";
  private static final String POLICY =
      "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Unexpected message received",
        "Communication connection failure",
        "Message receive failure",
        "Incompatible versions of client and server code",
        "Protocol authentication error",
        "Can't find an address, check slurm.conf",
        "Unexpected missing socket error",
        "Connection forced closed by quiesce timeout",
        "Connection timed out reading",
        "Unable to contact slurm controller (connect failure)",
        "Rate limit exceeded, please retry momentarily",
        "Rate limit exceeded, please retry later",
        "I/O error writing script/environment to file",
        "Slurm backup controller in standby mode",
        "Controller is in standby mode, try a different controller",
        "Requested reservation not usable now",
        "Required node not available (down, drained or reserved)",
        "Required partition not available (inactive or drain)",
        "Partition in DOWN state",
        "System submissions disabled",
        "Job can not start due to maintenance reservation.",
        "Socket timed out on send/recv operation",
        "Zero Bytes were transmitted or received",
        "Invalid authentication credential",
        "Authentication credential expired",
        "Unable to connect to database",
        "Resource temporarily unavailable",
      })
  void anOutageIsWaitedOut(String error) {
    assertThat(kindOf(FAILED + error)).isEqualTo(RefusalKind.OUTAGE);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Invalid partition name specified",
        "No partition specified or system default partition",
        "Access/permission denied",
        "User's group not permitted to use this partition",
        "Requested nodes not in this partition",
        "More processors requested than permitted",
        "Node count specification invalid",
        "Job size specification needs to be provided",
        "Pathname of a file, directory or other parameter too long",
        "Requested node configuration is not available",
        "Requested partition configuration not available now",
        "Invalid feature specification",
        "Job dependency problem",
        "Memory required by task is not available",
        "Invalid account or account/partition combination specified",
        "Requested time limit is invalid (missing or exceeds some limit)",
        "Access denied to requested reservation",
        "Invalid qos specification",
        "Invalid generic resource (gres) specification",
        "Duplicate generic resource (gres) specification",
        "Requested account has breached requested QOS usage threshold",
        "Burst Buffer resource limit exceeded",
        "Requested GRES option unsupported by configured SelectType plugin",
        "Requested topology configuration is not available",
        "Time limit specification required, but not provided",
      })
  void aFinalErrorStaysFinalWhateverASitesPlugInAdds(String error) {
    assertThat(kindOf(FAILED + error)).isEqualTo(RefusalKind.FINAL);
    assertThat(kindOf("Your request timed out. Please try again; " + FAILED + error))
        .isEqualTo(RefusalKind.FINAL);
  }

  @ParameterizedTest
  @CsvSource({
    "QOSMaxSubmitJobPerUserLimit,USER_JOB_LIMIT",
    "AssocMaxSubmitJobLimit,USER_JOB_LIMIT",
    "QOSGrpSubmitJobsLimit,SHARED_JOB_LIMIT",
    "AssocGrpSubmitJobsLimit,SHARED_JOB_LIMIT",
    "MaxSubmitJobsPerAccount,SHARED_JOB_LIMIT",
    "MaxCpuPerAccount,FINAL",
    "MaxGRESPerAccount,FINAL",
    "MaxCpuRunMinsPerUser,FINAL",
    "QOSMinCpuNotSatisfied,FINAL",
    "AssocGrpCPUMinutesLimit,FINAL"
  })
  void aPolicyErrorIsJudgedByTheLimitThatItNames(String limit, RefusalKind kind) {
    assertThat(kindOf(limit + "; " + FAILED + POLICY)).isEqualTo(kind);
  }

  @ParameterizedTest
  @CsvSource({
    "Name your grant in --comment. Please try again,UNKNOWN",
    "Jobs are not allowed during the maintenance,UNKNOWN",
    "You must name a grant. Please try again,FINAL"
  })
  void aPlugInsOwnErrorIsNeverRetriedForEver(String text, RefusalKind kind) {
    assertThat(kindOf(text + "; " + FAILED + "Unspecified error")).isEqualTo(kind);
  }

  @ParameterizedTest
  @CsvSource({
    "' GrpSubmitJobs=N(7) GrpSubmitJobs=0(0) GrpSubmitJobs=9(0)',true",
    "' GrpSubmitJobs=0(0) GrpSubmitJobs=9(9)',false",
    "' GrpSubmitJobs=N(0) MaxSubmitJobsPU=0(0)',false"
  })
  void aLimitIsZeroOnlyIfNoOtherCouldHaveRefusedTheJob(String listing, boolean isZero) {
    assertThat(SlurmSubmitErrors.isZero("GrpSubmitJobs", listing)).isEqualTo(isZero);
  }

  private static RefusalKind kindOf(String message) {
    return SlurmSubmitErrors.PARSER.kindOf(message);
  }
}
