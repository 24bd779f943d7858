package dev.flow.internal.executor.scheduler;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.settings.Resources;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Why a scheduler ended a job. */
public enum TerminationReason {
  OUT_OF_MEMORY,
  TIMEOUT,
  PREEMPTED,
  CANCELLED,
  NODE_FAILED,
  NOT_LAUNCHED,
  TOO_MANY_CPUS,
  UNSATISFIABLE;

  /** Returns the reason for the first of the patterns that is found in the text. */
  public static Optional<TerminationReason> firstIn(
      String text, List<Map.Entry<Pattern, TerminationReason>> patterns) {
    return patterns.stream()
        .filter(entry -> entry.getKey().matcher(text).find())
        .map(Map.Entry::getValue)
        .findFirst();
  }

  /**
   * Returns the failure of the attempt that was running. Messages refer to the job as {@code job}.
   */
  public AttemptOutcome.Failed toFailure(String job, Resources resources) {
    return switch (this) {
      case OUT_OF_MEMORY -> AttemptFailures.outOfMemory(resources);
      case TIMEOUT -> AttemptFailures.timeout(resources);
      case PREEMPTED -> AttemptOutcome.Failed.of(Cause.PREEMPTED, job + " was pre-empted");
      case CANCELLED -> AttemptOutcome.Failed.of(Cause.LOST, job + " was cancelled from outside");
      case NODE_FAILED -> AttemptOutcome.Failed.of(Cause.LOST, job + " lost its node");
      case TOO_MANY_CPUS ->
          AttemptOutcome.Failed.of(
              Cause.REJECTED,
              job
                  + " was killed for using more processors than it asked for. Raise the task's cpus.");
      case UNSATISFIABLE ->
          AttemptOutcome.Failed.of(
              Cause.REJECTED,
              job + " asks for what no node has. Check the task's cpus, gpus, queue and requires.");
      case NOT_LAUNCHED ->
          AttemptOutcome.Failed.of(
              Cause.LOST,
              job
                  + " could not be launched; the nodes must be able to write to the run directory. See flow doctor");
    };
  }
}
