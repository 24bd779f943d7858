package dev.flow.internal.executor;

import dev.flow.Cause;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.WorkerMain;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;

/** Explains an attempt whose worker ended under it. */
public final class Deaths {
  private static final int SIGNAL_BASE = 128;
  // Hang-up, interrupt, kill and terminate come from outside; other signals are crashes.
  private static final Set<Integer> KILLS = Set.of(1, 2, 9, 15);
  private static final int LOG_BYTES = 1000;

  private Deaths() {}

  /**
   * The failure that an exit status means.
   *
   * @param status as a shell gives it, with a signal as 128 and its number
   * @param exit what the worker had time to say about a {@code System.exit}
   */
  public static Ending.Failed byStatus(int status, Optional<Ending.Failed> exit) {
    if (exit.isPresent()) {
      return status == WorkerMain.HALTED
          ? exit.get()
          : exit.get().withMessage("called System.exit(%d)".formatted(status));
    } else if (KILLS.contains(status - SIGNAL_BASE)) {
      return Ending.Failed.of(
          Cause.LOST, "its worker was killed by signal " + (status - SIGNAL_BASE));
    }
    return Ending.Failed.of(
        Cause.EXIT, "its worker ended with exit status %d and left no result".formatted(status));
  }

  /** Adds the worker's last words to the failure of an attempt that never started. */
  public static Ending.Failed beforeStart(Ending.Failed failure, Path log) {
    String tail = Disk.tail(log, LOG_BYTES);
    return tail.isEmpty()
        ? failure
        : failure.withMessage(failure.message() + ", before the call started:\n" + tail);
  }
}
