package dev.flow.internal.executor.scheduler;

import dev.flow.Cause;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Failures;

/** How a scheduler can end a job. */
public enum Fate {
  OUT_OF_MEMORY,
  TIMEOUT,
  PREEMPTED,
  CANCELLED,
  NODE_FAILED,
  NOT_LAUNCHED;

  /** What it means for the attempt that was running, in a job that is named so. */
  public Ending.Failed failure(String job, Resources resources) {
    return switch (this) {
      case OUT_OF_MEMORY -> Failures.outOfMemory(resources);
      case TIMEOUT -> Failures.timeout(resources);
      case PREEMPTED -> Ending.Failed.of(Cause.PREEMPTED, job + " was pre-empted");
      case CANCELLED -> Ending.Failed.of(Cause.LOST, job + " was cancelled from outside");
      case NODE_FAILED -> Ending.Failed.of(Cause.LOST, job + " lost its node");
      case NOT_LAUNCHED ->
          Ending.Failed.of(
              Cause.LOST,
              job
                  + " could not be launched; the nodes must be able to write to the run directory. See flow doctor");
    };
  }
}
