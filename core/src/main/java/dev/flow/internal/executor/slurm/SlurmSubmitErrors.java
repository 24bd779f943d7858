package dev.flow.internal.executor.slurm;

import dev.flow.internal.executor.scheduler.RefusalKind;
import dev.flow.internal.executor.scheduler.SubmitOutputParser;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Sorts the errors of {@code sbatch} by what can be done about them, after the list of errors in
 * Slurm 26.05. A site's plug-in prints its own text before one of these, so they decide first.
 */
final class SlurmSubmitErrors {
  private static final Pattern UNKNOWN_CLUSTER =
      Pattern.compile("No cluster '.*' known by database");

  static final SubmitOutputParser PARSER =
      SubmitOutputParser.of(
              "^(\\d+(?:;[\\w.-]+)?)\\s*$",
              "(queue full|temporarily unable to accept job), sleeping and retrying")
          .withRule(
              RefusalKind.SHARED_JOB_LIMIT,
              "GrpSubmitJobsLimit|MaxSubmitJobsPerAccount|MaxJobCount limit reached",
              "Unable to create job record")
          .withRule(RefusalKind.USER_JOB_LIMIT, "MaxSubmitJob")
          // With DenyOnLimit, the name of the limit comes on a line of its own.
          .withRule(RefusalKind.FINAL, "(?-i:\\b(QOS|Assoc|Max)[A-Z]\\w+); .*violates accounting")
          .withRule(RefusalKind.USER_JOB_LIMIT, "violates accounting/QOS policy")
          .withRule(RefusalKind.ARRAY_SIZE, "Invalid job array specification")
          .withRule(RefusalKind.FINAL, UNKNOWN_CLUSTER.pattern())
          .withRule(RefusalKind.OUTAGE, "persistent connection")
          // Without a failed connection, this is also what a Slurm with no accounting says to -M.
          .withRule(RefusalKind.UNKNOWN, "Problem talking to database")
          .withRule(
              RefusalKind.OUTAGE,
              // The network and the controller
              "Unable to contact slurm controller|Communication (connection|shutdown) failure",
              "Message (send|receive) failure|Unexpected (message|missing socket)|Socket timed out",
              "Zero Bytes were transmitted|Insane message length|Header lengths are longer",
              "Unable to process .*file descriptor|would block|Connection (rejected by|forced closed)",
              "Can't find an address|Incompatible versions of client and server|in standby mode",
              "Rate limit exceeded|Could not establish a configuration source",
              // Authentication and accounting
              "Protocol authentication error|authentication credential|Munge (en|de)code failed",
              "Cannot unpack credential|Unable to connect to database",
              "can't be reached now|Job locked by another sibling",
              // Maintenance
              "System submissions disabled|Required partition not available|Partition in DOWN state",
              "Required node not available|Requested nodes are busy|due to maintenance reservation",
              "Requested reservation not usable now|Licenses currently unavailable",
              "I/O error writing script|Max powered up nodes reached|ports are in use")
          .withRule(
              RefusalKind.FINAL,
              "failed: [^;]*(invalid|denied|not permitted|than permitted|(un|not )supported)",
              "No partition specified|nodes not in this partition|needs to be provided|too long",
              "configuration (is )?not available|Memory required by task|Job dependency problem",
              "Circular job dependency|Requires more ports|breached requested QOS usage",
              "Duplicate generic resource|Burst Buffer resource limit|X11 forwarding not available",
              "require use of a heterogeneous job|Cannot request more threads|Immediate execution",
              "Time limit specification required|RestrictedCoresPerGPU|No eligible clusters",
              "without the current working directory|Environment is missing|Unable to resolve (user|group)");

  // The names of the limits in "scontrol show assoc_mgr", by their names in sbatch's errors.
  private static final Map<String, String> LIMIT_FIELDS =
      Map.of(
          "GrpSubmitJobsLimit", "GrpSubmitJobs",
          "MaxSubmitJobsPerAccount", "MaxSubmitJobsPA",
          "QOSMaxSubmitJobPerUserLimit", "MaxSubmitJobsPU",
          "AssocMaxSubmitJobLimit", "MaxSubmitJobs");

  private SlurmSubmitErrors() {}

  static boolean isUnknownCluster(String message) {
    return UNKNOWN_CLUSTER.matcher(message).find();
  }

  /** The field of {@code scontrol show assoc_mgr} for the limit that an error names, if any. */
  static Optional<String> limitFieldOf(String message) {
    return LIMIT_FIELDS.entrySet().stream()
        .filter(limit -> message.contains(limit.getKey()))
        .map(Map.Entry::getValue)
        .findFirst();
  }

  /**
   * Whether it must be a limit of zero that has refused a job. The listing has {@code
   * FIELD=LIMIT(JOBS)} for every QoS and account, and does not say which of them applied. So some
   * limit has to be zero, and no other may have any jobs.
   */
  static boolean isZero(String field, String listing) {
    return listing.contains(" " + field + "=0(")
        && !Pattern.compile(" " + field + "=[1-9]\\d*\\([1-9]").matcher(listing).find();
  }
}
