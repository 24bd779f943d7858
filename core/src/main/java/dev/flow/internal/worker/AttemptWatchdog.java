package dev.flow.internal.worker;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.WorkerCommand;
import java.io.File;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Enforces an attempt's time limit and heartbeat timeout. Task code can ignore interrupts, so the
 * watchdog halts the whole worker.
 */
public final class AttemptWatchdog implements AutoCloseable {
  private static final int WARNING_DIVISOR = 10;
  private static final Duration MAX_DEFAULT_WARNING = Duration.ofMinutes(5);
  private static final @Nullable String WARNING_FILE =
      System.getenv(WorkerCommand.WARNING_FILE_VARIABLE);

  private final Attempt attempt;
  private final long startNanos = System.nanoTime();
  private final AttemptReporter reporter;
  private final Thread taskThread = Thread.currentThread();
  private final ScheduledExecutorService timer;
  private final List<Future<?>> scheduledChecks = new ArrayList<>();
  private volatile long lastHeartbeatNanos = startNanos;
  private volatile boolean expectsHeartbeats;

  /** Starts watching the attempt that the calling thread is about to run. */
  AttemptWatchdog(Attempt attempt, AttemptReporter reporter, ScheduledExecutorService timer) {
    this.attempt = attempt;
    this.reporter = reporter;
    this.timer = timer;
    attempt.resources().timeLimit().ifPresent(this::limitTime);
  }

  /** Whether the scheduler has warned that this allocation is about to end. */
  static boolean isAllocationEnding() {
    return WARNING_FILE != null && new File(WARNING_FILE).exists();
  }

  public boolean endsSoon() {
    Optional<Duration> warnAfter =
        attempt
            .resources()
            .timeLimit()
            .map(
                limit ->
                    limit.minus(
                        attempt
                            .setup()
                            .warning()
                            .orElseGet(
                                () ->
                                    Collections.min(
                                        List.of(
                                            limit.dividedBy(WARNING_DIVISOR),
                                            MAX_DEFAULT_WARNING)))));
    return (warnAfter.isPresent() && System.nanoTime() - startNanos >= warnAfter.get().toNanos())
        || isAllocationEnding();
  }

  public static ScheduledExecutorService newTimer() {
    ScheduledThreadPoolExecutor timer = new ScheduledThreadPoolExecutor(1);
    timer.setRemoveOnCancelPolicy(true);
    return timer;
  }

  public Thread taskThread() {
    return taskThread;
  }

  public Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  public void recordHeartbeat() {
    lastHeartbeatNanos = System.nanoTime();
  }

  private void limitTime(Duration limit) {
    scheduledChecks.add(
        timer.schedule(
            () -> abort(AttemptFailures.timeout(attempt.resources())),
            limit.toNanos(),
            TimeUnit.NANOSECONDS));
  }

  void expectHeartbeats(Duration heartbeatTimeout) {
    expectsHeartbeats = true;
    Runnable check =
        () -> {
          if (expectsHeartbeats
              && System.nanoTime() - lastHeartbeatNanos > heartbeatTimeout.toNanos()) {
            abort(AttemptFailures.missedHeartbeat(heartbeatTimeout));
          }
        };
    long period = heartbeatTimeout.dividedBy(10).toNanos();
    scheduledChecks.add(timer.scheduleWithFixedDelay(check, period, period, TimeUnit.NANOSECONDS));
    // A frozen worker cannot run this check, so show the executor that this worker is not frozen.
    scheduledChecks.add(
        timer.scheduleWithFixedDelay(
            () -> reporter.report(new Report.Alive()),
            0,
            heartbeatTimeout.toNanos() / 2,
            TimeUnit.NANOSECONDS));
  }

  /**
   * Called when the task has returned. The time limit still applies while the result is processed.
   */
  void expectNoMoreHeartbeats() {
    expectsHeartbeats = false;
  }

  private void abort(AttemptOutcome.Failed failure) {
    try {
      reporter.abort(
          attempt.id(), AttemptFailures.withStackTrace(taskThread.getStackTrace(), failure));
    } catch (RuntimeException | Error e) {
      WorkerMain.halt(Thread.currentThread(), e);
    }
  }

  @Override
  public void close() {
    scheduledChecks.forEach(check -> check.cancel(false));
  }
}
