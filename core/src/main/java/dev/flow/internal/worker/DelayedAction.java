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
  private final AtomicBoolean isSet = new AtomicBoolean();

  DelayedAction(ScheduledExecutorService timer, Duration delay, Runnable action) {
    this.timer = timer;
    this.delay = delay;
    this.action = action;
  }

  void set() {
    if (!isSet.get() && isSet.compareAndSet(false, true)) {
      Future<?> unused = timer.schedule(this::ring, delay.toNanos(), TimeUnit.NANOSECONDS);
    }
  }

  private void ring() {
    isSet.set(false);
    try {
      action.run();
    } catch (OutOfMemoryError e) {
      // Retry later. The task's thread is about to get the same error, and reports it as a failure.
      set();
    } catch (RuntimeException | Error e) {
      WorkerMain.halt(Thread.currentThread(), e);
    }
  }
}
