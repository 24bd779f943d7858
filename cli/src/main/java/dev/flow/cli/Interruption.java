package dev.flow.cli;

import java.util.concurrent.CompletableFuture;

/**
 * Turns Ctrl-C and SIGTERM into a request to cancel. The JVM is shutting down by then, so its hook
 * holds it open until the command has finished in its own way and with its own exit status.
 */
final class Interruption {
  private static final CompletableFuture<Integer> EXIT_STATUS = new CompletableFuture<>();

  private volatile boolean happened;

  private Interruption() {}

  static Interruption watch() {
    Interruption interruption = new Interruption();
    Runtime.getRuntime().addShutdownHook(new Thread(interruption::holdShutdown));
    return interruption;
  }

  boolean hasHappened() {
    return happened;
  }

  /** The command has finished, so the process may end. */
  static void release(int status) {
    EXIT_STATUS.complete(status);
  }

  private void holdShutdown() {
    // A dropped connection is not a wish to cancel. The JVM names this thread after the signal.
    boolean hungUp =
        Thread.getAllStackTraces().keySet().stream()
            .anyMatch(thread -> thread.getName().equals("SIGHUP handler"));
    if (!EXIT_STATUS.isDone() && !hungUp) {
      happened = true;
      Runtime.getRuntime().halt(EXIT_STATUS.join());
    }
  }
}
