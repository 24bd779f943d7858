package dev.flow.internal.cli;

import java.util.concurrent.CompletableFuture;

/**
 * Turns Ctrl-C and SIGTERM into a request to cancel. The JVM is shutting down by then, so its hook
 * holds it open until the command has finished in its own way and with its own exit status.
 */
public final class InterruptHandler {
  private final CompletableFuture<Integer> exitStatus = new CompletableFuture<>();

  private volatile boolean happened;

  /** Until this is called, a signal simply ends the process. */
  public void watch() {
    Runtime.getRuntime().addShutdownHook(new Thread(this::holdShutdown));
  }

  public boolean hasHappened() {
    return happened;
  }

  /** The command has finished, so the process may end. */
  public void release(int status) {
    exitStatus.complete(status);
  }

  private void holdShutdown() {
    // A dropped connection is not a wish to cancel. The JVM names this thread after the signal.
    boolean hungUp =
        Thread.getAllStackTraces().keySet().stream()
            .anyMatch(thread -> thread.getName().equals("SIGHUP handler"));
    if (!exitStatus.isDone() && !hungUp) {
      happened = true;
      Runtime.getRuntime().halt(exitStatus.join());
    }
  }
}
