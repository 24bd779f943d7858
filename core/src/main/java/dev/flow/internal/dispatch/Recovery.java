package dev.flow.internal.dispatch;

import dev.flow.State;
import dev.flow.internal.executor.local.LocalExecutor;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.RunDatabase;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.worker.Report;
import dev.flow.internal.worker.Reports;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;

/** Brings into a run's database what workers reported while no dispatcher was listening. */
public final class Recovery {
  private Recovery() {}

  /** Reading a file a second time changes nothing. */
  public static void readResultFiles(RunFolder folder, RunDatabase database) {
    readResultFiles(folder, database, (id, success) -> {});
  }

  static void readResultFiles(
      RunFolder folder, RunDatabase database, BiConsumer<AttemptId, Ending.Succeeded> successes) {
    for (Path file : Disk.list(folder.results())) {
      Set<AttemptId> open = new HashSet<>();
      Reports.readFile(
          file,
          0,
          report -> {
            if (report instanceof Report.Started started) {
              open.add(started.id());
            } else if (report instanceof Report.Ended ended) {
              open.remove(ended.id());
              if (ended.ending() instanceof Ending.Succeeded success) {
                successes.accept(ended.id(), success);
              }
            }
            absorb(report, database);
          });
      if (Disk.name(file).startsWith(LocalExecutor.PREFIX)) {
        open.forEach(id -> database.ended(id, State.FAILED, Optional.empty()));
      }
    }
  }

  static void absorb(Report report, RunDatabase database) {
    if (report instanceof Report.Started started) {
      database.started(started.id(), started.placement());
    } else if (report instanceof Report.Ended ended) {
      if (ended.ending() instanceof Ending.Succeeded success) {
        database.keep(ended.id().index(), success);
      }
      database.ended(ended.id(), ended.ending().state(), ended.logEnd());
    }
  }
}
