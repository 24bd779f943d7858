package dev.flow.internal.engine;

import dev.flow.internal.engine.files.TrackedFiles;
import java.util.List;

/**
 * Holds back the local attempts of a task with temporary files, while the tasks downstream have
 * attempts waiting. Each sample thus passes through all steps, and has its files freed, before many
 * more are begun. On a cluster nothing is held back, since that would add waits in the queue.
 *
 * @param downstream the local tasks that depend on the task
 */
record TemporaryFileBackpressure(List<TaskRun> downstream, TrackedFiles files) {
  // So that a worker that finishes a call finds the next one waiting.
  private static final int MIN_WAITING = 2;

  /** How many further attempts of the task may be submitted now. */
  int allowance(ActiveCalls own) {
    if (files.backlog() > waitingLimitOf(own)) {
      return 0;
    }
    for (TaskRun task : downstream) {
      if (task.activeCalls()
          .filter(calls -> calls.readyCount() > waitingLimitOf(calls))
          .isPresent()) {
        return 0;
      }
    }
    return Math.max(0, waitingLimitOf(own) - (own.inFlightCount() - own.runningCount()));
  }

  private static int waitingLimitOf(ActiveCalls calls) {
    return MIN_WAITING + calls.runningCount() / 2;
  }
}
