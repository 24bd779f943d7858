package dev.flow.internal.executor;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.process.JvmOutput;
import dev.flow.internal.process.SetupScript;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.worker.WorkerMain;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;

/** Builds the failure to report for an attempt whose worker process has died. */
public final class WorkerExitFailures {
  private static final int LOG_TAIL_BYTES = 2000;
  private static final Set<Integer> CANNOT_EXECUTE_STATUSES = Set.of(126, 127);

  private WorkerExitFailures() {}

  /**
   * Returns the failure that a worker's exit status stands for.
   *
   * @param status as a shell gives it: 128 plus the signal's number if a signal ended the process
   * @param reportedExit the failure that the worker reported for a {@code System.exit}, if it had
   *     time to
   */
  public static AttemptOutcome.Failed fromExitStatus(
      int status, Optional<AttemptOutcome.Failed> reportedExit) {
    if (reportedExit.isPresent()) {
      return status == WorkerMain.HALTED_STATUS
          ? reportedExit.get()
          : reportedExit.get().withMessage("called System.exit(%d)".formatted(status));
    }
    return AttemptOutcome.Failed.of(
        AttemptFailures.isKill(status) ? Cause.LOST : Cause.EXIT,
        AttemptFailures.describeExitStatus(status));
  }

  /**
   * Returns the failure for a worker that died before it started any attempt. A failed setup or an
   * unusable Java counts as {@code LOST}, because another node may work.
   */
  public static AttemptOutcome.Failed fromExitStatusBeforeStart(int status, Path log) {
    String tail = logTail(log);
    if (status == SetupScript.FAILED) {
      return AttemptOutcome.Failed.of(Cause.LOST, "a line of executor.setup failed");
    } else if (CANNOT_EXECUTE_STATUSES.contains(status)
        || tail.contains(UnsupportedClassVersionError.class.getSimpleName())) {
      return AttemptOutcome.Failed.of(
          Cause.LOST, "its node has no usable java (see executor.java and executor.setup)");
    }
    return JvmOutput.startFailureIn(tail)
        .map(message -> AttemptOutcome.Failed.of(Cause.LOST, message))
        .orElseGet(() -> fromExitStatus(status, Optional.empty()));
  }

  /** Appends the end of the worker's log to the failure of an attempt that never started. */
  public static AttemptOutcome.Failed withLogTail(AttemptOutcome.Failed failure, Path log) {
    String tail = logTail(log);
    return tail.isEmpty()
        ? failure
        : failure.withMessage(failure.message() + ", before the call started:\n" + tail);
  }

  private static String logTail(Path log) {
    return JvmOutput.withoutNotices(FileOperations.tail(log, LOG_TAIL_BYTES));
  }
}
