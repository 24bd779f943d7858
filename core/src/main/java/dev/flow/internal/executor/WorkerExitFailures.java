package dev.flow.internal.executor;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.worker.WorkerMain;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;

/** Explains an attempt whose worker ended under it. */
public final class WorkerExitFailures {
  private static final int LOG_BYTES = 1000;
  private static final Set<Integer> CANNOT_RUN = Set.of(126, 127);

  private WorkerExitFailures() {}

  /**
   * The failure that an exit status means.
   *
   * @param status as a shell gives it, with a signal as 128 and its number
   * @param exit what the worker had time to say about a {@code System.exit}
   */
  public static AttemptOutcome.Failed byStatus(int status, Optional<AttemptOutcome.Failed> exit) {
    if (exit.isPresent()) {
      return status == WorkerMain.HALTED
          ? exit.get()
          : exit.get().withMessage("called System.exit(%d)".formatted(status));
    }
    return AttemptOutcome.Failed.of(
        AttemptFailures.isKill(status) ? Cause.LOST : Cause.EXIT, AttemptFailures.ofStatus(status));
  }

  /**
   * The same for a worker that had started no attempt. Another node may do better, so what its node
   * lacks is a loss.
   */
  public static AttemptOutcome.Failed byStatusBeforeStart(int status, Path log) {
    if (status == WorkerCommand.SETUP_FAILED) {
      return AttemptOutcome.Failed.of(Cause.LOST, "a line of executor.setup failed");
    } else if (CANNOT_RUN.contains(status)
        || FileOperations.tail(log, LOG_BYTES)
            .contains(UnsupportedClassVersionError.class.getSimpleName())) {
      return AttemptOutcome.Failed.of(
          Cause.LOST, "its node has no usable java (see executor.java and executor.setup)");
    }
    return byStatus(status, Optional.empty());
  }

  /** Adds the worker's last words to the failure of an attempt that never started. */
  public static AttemptOutcome.Failed beforeStart(AttemptOutcome.Failed failure, Path log) {
    String tail = FileOperations.tail(log, LOG_BYTES);
    return tail.isEmpty()
        ? failure
        : failure.withMessage(failure.message() + ", before the call started:\n" + tail);
  }
}
