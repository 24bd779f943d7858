package dev.flow.internal.worker;

import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/** Does something a while after it is set. Setting it again before then costs next to nothing. */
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
      // The task's own thread is about to meet it too, and can report it as the task's failure.
      set();
    } catch (RuntimeException | Error e) {
      WorkerMain.halt(Thread.currentThread(), e);
    }
  }
}
