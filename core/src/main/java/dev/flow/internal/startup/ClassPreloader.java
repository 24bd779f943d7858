package dev.flow.internal.startup;

import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.code.StartupFiles;
import dev.flow.internal.store.db.RunDatabase;

/** Loads the settings' keys and SQLite on another thread, while a command reads its arguments. */
public final class ClassPreloader {
  private ClassPreloader() {}

  /** Does nothing without a warm-up, since SQLite's library then has no place yet. */
  public static void start() {
    if (StartupFiles.installed().isPresent()) {
      Thread thread = new Thread(ClassPreloader::load, "flow-preloading");
      thread.setDaemon(true);
      thread.start();
    }
  }

  private static void load() {
    Settings.check("defaults.mem", "1G");
    try (RunDatabase scratch = RunDatabase.scratch()) {
      scratch.save(TaskRecord.waiting(""));
    } catch (StoreException | LinkageError e) {
      // Whoever needs a database will meet it again, and report it.
    }
  }
}
