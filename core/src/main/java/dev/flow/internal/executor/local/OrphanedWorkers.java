package dev.flow.internal.executor.local;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;

/**
 * The workers that an earlier dispatcher of the run has left on this host. They exit by themselves,
 * but their commands may take {@code executor.kill_wait} to stop. A call that started again before
 * then would run twice at once, and beyond its task's {@code parallel}.
 */
final class OrphanedWorkers {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(50);
  private static final Duration EXIT_MARGIN = Duration.ofSeconds(3);

  private final Duration timeout;
  private volatile List<ProcessId> processes;

  private OrphanedWorkers(List<ProcessId> processes, Duration timeout) {
    this.processes = processes;
    this.timeout = timeout;
  }

  /** Finds them, which has to happen before this dispatcher starts workers of its own. */
  static OrphanedWorkers find(ExecutorContext context) {
    Path logs = context.folder().logs();
    return new OrphanedWorkers(
        FileOperations.list(logs).stream().noneMatch(OrphanedWorkers::isLocalLog)
            ? List.of()
            : processesLoggingTo(FileOperations.realPath(logs)),
        context.config().killWait().plus(EXIT_MARGIN));
  }

  boolean areGone() {
    return processes.isEmpty();
  }

  /** Waits for them to exit, but not much longer than they are allowed to take. */
  void awaitExit() {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (processes.stream().anyMatch(ProcessId::isAlive)
        && System.nanoTime() - deadline < 0
        && !Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
    }
    processes = List.of();
  }

  // A worker and its supervising script have the worker's log as their standard error.
  private static List<ProcessId> processesLoggingTo(Path logs) {
    return ProcessHandle.allProcesses()
        .map(ProcessHandle::pid)
        .filter(
            pid ->
                standardErrorOf(pid)
                    .filter(log -> log.startsWith(logs) && isLocalLog(log))
                    .isPresent())
        .map(ProcessId::of)
        .toList();
  }

  private static Optional<Path> standardErrorOf(long pid) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of("/proc/" + pid + "/fd/2")));
    } catch (IOException goneOrNotOurs) {
      return Optional.empty();
    }
  }

  private static boolean isLocalLog(Path log) {
    return FileOperations.name(log).startsWith(LocalExecutor.ALLOCATION_PREFIX);
  }
}
