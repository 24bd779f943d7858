package dev.flow.internal.startup;

import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.code.StartupFiles;
import dev.flow.internal.store.db.RunDatabase;

/**
 * Loads the classes for settings and SQLite on a background thread, while a command parses its
 * arguments.
 */
public final class BackgroundClassLoading {
  private BackgroundClassLoading() {}

  /**
   * Starts the thread, unless {@link Warmup} has not run and so has not unpacked SQLite's library.
   */
  public static void start() {
    if (StartupFiles.installed().isPresent()) {
      Thread thread = new Thread(BackgroundClassLoading::load, "flow-preloading");
      thread.setDaemon(true);
      thread.start();
    }
  }

  private static void load() {
    Settings.check("defaults.mem", "1G");
    try (RunDatabase scratch = RunDatabase.inMemory()) {
      scratch.save(TaskRecord.waiting(""));
    } catch (StoreException | LinkageError e) {
      // The first real use of a database will hit the same error, and report it.
    }
  }
}
