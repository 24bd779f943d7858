package dev.flow.internal.executor.scheduler;

import dev.flow.Cause;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Failures;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** How a scheduler can end a job. */
public enum Fate {
  OUT_OF_MEMORY,
  TIMEOUT,
  PREEMPTED,
  CANCELLED,
  NODE_FAILED,
  NOT_LAUNCHED,
  TOO_MANY_CPUS,
  UNSATISFIABLE;

  /** The fate of the first clue that a text holds. */
  public static Optional<Fate> firstIn(String text, List<Map.Entry<Pattern, Fate>> clues) {
    return clues.stream()
        .filter(clue -> clue.getKey().matcher(text).find())
        .map(Map.Entry::getValue)
        .findFirst();
  }

  /** What it means for the attempt that was running, in a job that is named so. */
  public Ending.Failed failure(String job, Resources resources) {
    return switch (this) {
      case OUT_OF_MEMORY -> Failures.outOfMemory(resources);
      case TIMEOUT -> Failures.timeout(resources);
      case PREEMPTED -> Ending.Failed.of(Cause.PREEMPTED, job + " was pre-empted");
      case CANCELLED -> Ending.Failed.of(Cause.LOST, job + " was cancelled from outside");
      case NODE_FAILED -> Ending.Failed.of(Cause.LOST, job + " lost its node");
      case TOO_MANY_CPUS ->
          Ending.Failed.of(
              Cause.REJECTED,
              job
                  + " was killed for using more processors than it asked for. Raise the task's cpus.");
      case UNSATISFIABLE ->
          Ending.Failed.of(
              Cause.REJECTED,
              job + " asks for what no node has. Check the task's cpus, gpus, queue and requires.");
      case NOT_LAUNCHED ->
          Ending.Failed.of(
              Cause.LOST,
              job
                  + " could not be launched; the nodes must be able to write to the run directory. See flow doctor");
    };
  }
}
