package dev.flow.internal.executor.slurm;

import dev.flow.internal.executor.scheduler.JobStatus;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Explains why a Slurm job is not running, after the lists of reasons and states in Slurm 26.05.
 */
final class SlurmPendingReasons {
  private static final Set<String> ORDINARY = Set.of("None", "JobArrayTaskLimit", "BeginTime");
  private static final Set<String> HELD_STATES =
      Set.of("REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT");
  private static final Set<String> WAITING_STATES = Set.of("PENDING", "REQUEUED", "REQUEUE_FED");

  // Limits on what runs at once, such as QOSMaxCpuPerUserLimit, clear when other jobs end.
  private static final Pattern NEEDS_INTERVENTION =
      Pattern.compile(
          String.join(
              "|",
              // Held
              "JobHeld.*|JobHoldMaxRequeue|.*held.*|DependencyNeverSatisfied",
              // Not allowed
              "Invalid.*|(QOS|Account)NotAllowed|.*not.permitted.*|Reservation.*([Dd]eleted|Invalid)",
              // Too large or too small by itself
              "Partition(TimeLimit|NodeLimit|Config)|BadConstraints|MaxMemPerLimit|DeadLine",
              "(QOS|Assoc)Max\\w+Per(Job|JobLimit|Node)|QOSMin\\w+",
              // The budget of hours is used up, unlike that of running hours.
              "(QOS|Assoc)Grp(WallLimit|(?!\\w*Run)\\w+Minutes(Limit)?)"));

  private SlurmPendingReasons() {}

  /** Returns empty if the state is not one of a job that waits. */
  static Optional<JobStatus.Pending> of(String state, String reason) {
    if (HELD_STATES.contains(state)) {
      return Optional.of(
          JobStatus.Pending.because(
              ORDINARY.contains(reason) ? state : "%s (%s)".formatted(state, reason), true));
    } else if (!WAITING_STATES.contains(state)) {
      return Optional.empty();
    }
    return Optional.of(
        ORDINARY.contains(reason)
            ? JobStatus.Pending.WITHOUT_REASON
            : JobStatus.Pending.because(reason, NEEDS_INTERVENTION.matcher(reason).matches()));
  }
}
