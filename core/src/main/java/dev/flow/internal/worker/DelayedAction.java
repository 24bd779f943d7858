package dev.flow.internal.worker;

import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Runs an action after a fixed delay. Scheduling it again while it is pending has no effect, and is
 * very cheap.
 */
final class DelayedAction {
  private final ScheduledExecutorService timer;
  private final Duration delay;
  private final Runnable action;
  private final AtomicBoolean isScheduled = new AtomicBoolean();

  DelayedAction(ScheduledExecutorService timer, Duration delay, Runnable action) {
    this.timer = timer;
    this.delay = delay;
    this.action = action;
  }

  void schedule() {
    if (!isScheduled.get() && isScheduled.compareAndSet(false, true)) {
      Future<?> unused = timer.schedule(this::runAction, delay.toNanos(), TimeUnit.NANOSECONDS);
    }
  }

  private void runAction() {
    isScheduled.set(false);
    try {
      action.run();
    } catch (OutOfMemoryError e) {
      // Retry later. The task's thread is about to get the same error, and reports it as a failure.
      schedule();
    } catch (RuntimeException | Error e) {
      WorkerMain.halt(Thread.currentThread(), e);
    }
  }
}
