package dev.flow.internal.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Finds and terminates processes as a batch scheduler does: TERM first, then KILL for survivors.
 */
public final class ProcessTree {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(10);

  // A scheduler that tracks processes by their parents cannot see detached processes, and may kill
  // this process soon. So detached processes are killed early.
  private static final Duration DETACHED_KILL_WAIT = Duration.ofSeconds(2);

  private ProcessTree() {}

  /** Lists a process and its descendants, parents before their children. */
  public static List<ProcessHandle> of(ProcessHandle root) {
    return Stream.concat(Stream.of(root), root.descendants()).toList();
  }

  /**
   * Lists the other processes that have the same value of an environment variable as this process,
   * even if their parents have exited.
   */
  public static List<ProcessHandle> sharingVariable(String name) {
    String value = System.getenv(name);
    if (value == null) {
      return List.of();
    }
    String entry = "\0" + name + "=" + value + "\0";
    return ProcessHandle.allProcesses()
        .filter(process -> !process.equals(ProcessHandle.current()))
        .filter(process -> ("\0" + readProcFile(process, "environ")).contains(entry))
        .toList();
  }

  /**
   * Sends TERM, and returns when the processes are gone or have been killed after {@code killWait}.
   * Processes that do not descend from this process get two seconds at most.
   *
   * @param processes is called again at the end, to find processes that have started meanwhile
   */
  public static void terminate(Supplier<List<ProcessHandle>> processes, Duration killWait) {
    List<ProcessHandle> signalled = processes.get().stream().distinct().toList();
    if (signalled.isEmpty()) {
      return;
    }
    Set<ProcessHandle> detached = new HashSet<>(signalled);
    ProcessHandle.current().descendants().forEach(detached::remove);
    signalled.forEach(ProcessHandle::destroy);
    long start = System.nanoTime();
    while (signalled.stream().anyMatch(ProcessTree::isRunning)
        && System.nanoTime() - start < killWait.toNanos()) {
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
      if (System.nanoTime() - start > DETACHED_KILL_WAIT.toNanos()) {
        detached.forEach(ProcessHandle::destroyForcibly);
      }
    }
    processes.get().forEach(ProcessHandle::destroyForcibly);
    signalled.forEach(ProcessHandle::destroyForcibly);
  }

  // Java counts a zombie as alive.
  private static boolean isRunning(ProcessHandle process) {
    String stat = readProcFile(process, "stat");
    return process.isAlive() && !stat.startsWith(") Z", stat.lastIndexOf(')'));
  }

  private static String readProcFile(ProcessHandle process, String file) {
    try (InputStream in = new FileInputStream("/proc/" + process.pid() + "/" + file)) {
      return new String(in.readAllBytes(), ISO_8859_1);
    } catch (IOException goneOrNotOurs) {
      return "";
    }
  }
}
