package dev.flow.internal.runtime.recovery;

import dev.flow.Cause;
import dev.flow.internal.engine.ReportRecorder;
import dev.flow.internal.engine.TakeoverReportSorter;
import dev.flow.internal.executor.local.LocalExecutor;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.db.RunStateStore;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Reads a run's result files, to recover what workers reported while no dispatcher was running. */
public final class ResultFileRecovery {
  private static final AttemptOutcome.Failed ORPHANED =
      AttemptOutcome.Failed.of(Cause.LOST, "its worker ended with the dispatcher");

  private ResultFileRecovery() {}

  /** Returns a run's result files, for a retry. Reading a file a second time changes nothing. */
  public static RunDatabase.ResultFiles resultFilesOf(RunFolder folder) {
    return resultFiles(visitor -> read(folder, (report, isLocal) -> visitor.accept(report)));
  }

  /**
   * Presents a source of reports as result files.
   *
   * @param reports passes every report to the visitor that it is given
   */
  public static RunDatabase.ResultFiles resultFiles(Consumer<Consumer<Report>> reports) {
    return new RunDatabase.ResultFiles() {
      @Override
      public void readInto(RunStateStore store) {
        reports.accept(report -> ReportRecorder.recordAndRetainResult(report, store));
      }

      @Override
      public void forEachSuccess(BiConsumer<AttemptId, AttemptOutcome.Succeeded> visitor) {
        reports.accept(
            report -> {
              if (report instanceof Report.Ended ended
                  && ended.outcome() instanceof AttemptOutcome.Succeeded success) {
                visitor.accept(ended.id(), success);
              }
            });
      }
    };
  }

  /**
   * Replays the reports to a dispatcher that is taking over. A failure on a cluster is skipped and
   * left to its executor, which can ask the scheduler for the cause.
   */
  public static void replay(RunFolder folder, TakeoverReportSorter takeover) {
    read(
        folder,
        (report, isLocal) -> {
          if (isLocal
              || !(report instanceof Report.Ended ended
                  && ended.outcome() instanceof AttemptOutcome.Failed)) {
            takeover.accept(report);
          }
        });
  }

  /**
   * Visits every report, with whether a local worker wrote it. An attempt that a local worker left
   * unfinished is reported as lost.
   */
  public static void read(RunFolder folder, BiConsumer<Report, Boolean> visitor) {
    for (Path file : FileOperations.list(folder.results())) {
      boolean isLocal = FileOperations.name(file).startsWith(LocalExecutor.ALLOCATION_PREFIX);
      Set<AttemptId> open = new HashSet<>();
      ReportCodec.readFile(
          file,
          0,
          report -> {
            if (report instanceof Report.Started started) {
              open.add(started.id());
            } else if (report instanceof Report.Ended ended) {
              open.remove(ended.id());
            }
            visitor.accept(report, isLocal);
          });
      if (isLocal) {
        open.forEach(id -> visitor.accept(new Report.Ended(id, ORPHANED), true));
      }
    }
  }
}
