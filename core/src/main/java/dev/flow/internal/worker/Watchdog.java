package dev.flow.internal.worker;

import dev.flow.Cause;
import dev.flow.internal.settings.Durations;
import dev.flow.internal.settings.TimeLimit;
import dev.flow.internal.store.Ending;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Enforces an attempt's time limit and heartbeat. Code can ignore interrupts, so it ends the whole
 * worker.
 */
final class Watchdog implements AutoCloseable {
  private final Attempt attempt;
  private final Reporter reporter;
  private final Thread watched = Thread.currentThread();
  private final ScheduledExecutorService timer;
  private final List<Future<?>> alarms = new ArrayList<>();
  private volatile long lastBeat = System.nanoTime();

  /** Starts watching the attempt that the calling thread is about to run. */
  Watchdog(Attempt attempt, Reporter reporter, ScheduledExecutorService timer) {
    this.attempt = attempt;
    this.reporter = reporter;
    this.timer = timer;
    attempt.resources().time().flatMap(TimeLimit::duration).ifPresent(this::limitTime);
    attempt.heartbeat().ifPresent(this::expectHeartbeats);
  }

  static ScheduledExecutorService newTimer() {
    ScheduledThreadPoolExecutor timer = new ScheduledThreadPoolExecutor(1);
    timer.setRemoveOnCancelPolicy(true);
    return timer;
  }

  void beat() {
    lastBeat = System.nanoTime();
  }

  private void limitTime(Duration limit) {
    alarms.add(
        timer.schedule(
            () -> abort(Failures.timeout(attempt.resources())),
            limit.toNanos(),
            TimeUnit.NANOSECONDS));
  }

  private void expectHeartbeats(Duration longestGap) {
    Runnable check =
        () -> {
          if (System.nanoTime() - lastBeat > longestGap.toNanos()) {
            abort(
                Ending.Failed.of(
                    Cause.HEARTBEAT, "sent no heartbeat for " + Durations.format(longestGap)));
          }
        };
    long period = longestGap.dividedBy(10).toNanos();
    alarms.add(timer.scheduleWithFixedDelay(check, period, period, TimeUnit.NANOSECONDS));
  }

  private void abort(Ending.Failed failure) {
    try {
      reporter.abort(attempt.id(), Failures.at(watched.getStackTrace(), failure));
    } catch (RuntimeException | Error e) {
      WorkerMain.halt(Thread.currentThread(), e);
    }
  }

  @Override
  public void close() {
    alarms.forEach(alarm -> alarm.cancel(false));
  }
}
