package dev.flow.internal.worker;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/**
 * Shuts down a worker's JVM, whether its work is done, a task calls {@code System.exit}, or a
 * signal arrives. The tasks' shutdown hooks and commands get a limited time to clean up.
 */
public final class WorkerShutdown {
  private static final int TERMINATED_STATUS = 143;
  // Extra time, so that the commands have been stopped before the JVM is halted.
  private static final Duration MARGIN = Duration.ofMillis(500);

  private final AttemptReporter reporter;
  private final OnceValues onceValues;
  private final Duration killWait;
  private final AtomicBoolean hasBegun = new AtomicBoolean();

  public WorkerShutdown(WorkerContext workerContext) {
    this.reporter = workerContext.reporter();
    this.onceValues = workerContext.onceValues();
    this.killWait = workerContext.config().killWait();
    Runtime.getRuntime().addShutdownHook(new Thread(this::onShutdown, "flow-shutdown"));
  }

  /** Ends a worker that has no more work, or whose dispatcher is gone. */
  void exit() {
    if (hasBegun.compareAndSet(false, true)) {
      cleanUp(0);
      System.exit(0);
    }
  }

  /**
   * Handles a shutdown that was caused by a signal, or by a task that called {@code System.exit}.
   */
  private void onShutdown() {
    if (hasBegun.compareAndSet(false, true)) {
      Optional<StackTraceElement[]> caller = callerOfExit();
      caller.ifPresent(
          stack ->
              reporter.failBeforeExit(
                  AttemptFailures.withStackTrace(
                      stack, AttemptOutcome.Failed.of(Cause.EXIT, "called System.exit"))));
      cleanUp(caller.isPresent() ? WorkerMain.HALTED_STATUS : TERMINATED_STATUS);
    }
  }

  private void cleanUp(int statusIfOverdue) {
    boolean isCallRunning = reporter.beginShutdown();
    Thread deadline = new Thread(() -> haltWhenOverdue(statusIfOverdue), "flow-deadline");
    deadline.setDaemon(true);
    deadline.start();
    if (isCallRunning) {
      // The call may still be using the objects of ctx.once, so they stay open.
      reporter.terminateCommands();
    } else {
      onceValues.closeAll(reporter::warn);
    }
  }

  private void haltWhenOverdue(int status) {
    try {
      Thread.sleep(killWait.plus(MARGIN).toMillis());
      reporter.warn(
          ("a worker was ended after %s, before its shutdown hooks and the objects of ctx.once had"
                  + " finished, so their files may be incomplete. Raise %s.")
              .formatted(Durations.format(killWait), SettingKeys.KILL_WAIT.name()));
    } catch (InterruptedException e) {
      // A shutdown hook has interrupted every thread. Halt now instead of waiting again.
    } finally {
      Runtime.getRuntime().halt(status);
    }
  }

  private static Optional<StackTraceElement[]> callerOfExit() {
    return Thread.getAllStackTraces().values().stream()
        .filter(
            stack ->
                Stream.of(stack)
                    .anyMatch(
                        frame ->
                            frame.getClassName().equals("java.lang.Runtime")
                                && frame.getMethodName().equals("exit")))
        .findFirst();
  }
}
