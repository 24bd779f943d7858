package dev.flow.internal.cli;

import java.util.concurrent.CompletableFuture;

/**
 * Turns Ctrl-C and SIGTERM into a request to cancel the run. The JVM is already shutting down by
 * then, so a shutdown hook keeps the JVM alive until the command has finished normally, and then
 * exits with the command's status.
 */
public final class InterruptHandler {
  private final CompletableFuture<Integer> exitStatus = new CompletableFuture<>();

  private volatile boolean interrupted;

  /** Installs the shutdown hook. Until then, a signal simply ends the process. */
  public void install() {
    Runtime.getRuntime().addShutdownHook(new Thread(this::delayShutdown));
  }

  public boolean isInterrupted() {
    return interrupted;
  }

  /** Records that the command has finished, which lets the shutdown hook end the process. */
  public void commandFinished(int status) {
    exitStatus.complete(status);
  }

  private void delayShutdown() {
    // SIGHUP means a dropped connection, not a request to cancel. The JVM names its signal handler
    // thread after the signal.
    boolean isSighup =
        Thread.getAllStackTraces().keySet().stream()
            .anyMatch(thread -> thread.getName().equals("SIGHUP handler"));
    if (!exitStatus.isDone() && !isSighup) {
      interrupted = true;
      Runtime.getRuntime().halt(exitStatus.join());
    }
  }
}
