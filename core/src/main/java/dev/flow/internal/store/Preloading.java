package dev.flow.internal.store;

import java.util.concurrent.atomic.AtomicBoolean;

/** Loads SQLite on another thread, while a command is still finding its workflow. */
public final class Preloading {
  private static final AtomicBoolean STARTED = new AtomicBoolean();

  private Preloading() {}

  public static void start() {
    if (STARTED.compareAndSet(false, true)) {
      Thread thread = new Thread(Preloading::load, "flow-preloading");
      thread.setDaemon(true);
      thread.start();
    }
  }

  private static void load() {
    try (RunDatabase scratch = RunDatabase.scratch()) {
      scratch.save(TaskRecord.waiting(""));
    } catch (StoreException | LinkageError e) {
      // Whoever needs a database will meet it again, and report it.
    }
  }
}
