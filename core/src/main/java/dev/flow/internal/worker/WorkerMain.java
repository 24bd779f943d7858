package dev.flow.internal.worker;

import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.worker.gang.GangFolder;
import dev.flow.internal.worker.gang.RankWorker;
import java.io.IOException;
import java.nio.file.Path;

/**
 * The entry point of a worker process. Its arguments are the allocation's name and, on a cluster,
 * the folder of its {@link FileWorkQueue}.
 */
public final class WorkerMain {
  // Deeply nested values are read by recursion. Untouched stack costs no memory.
  private static final long STACK_BYTES = 64 << 20;

  /** The exit status of a worker that could not end in an orderly way. */
  public static final int HALTED_STATUS = 70;

  /**
   * The first argument of a gang's rank, instead of an allocation's name. The gang's folder follows
   * it.
   */
  public static final String RANK_OPTION = "--rank";

  private WorkerMain() {}

  public static void main(String[] args) throws IOException {
    Thread.currentThread().setUncaughtExceptionHandler(WorkerMain::halt);
    if (args.length == 1) {
      LocalWorkerLoop.serve(args[0]);
    } else if (args[0].equals(RANK_OPTION)) {
      RankWorker.serve(new GangFolder(Path.of(args[1])));
    } else {
      new ClusterWorkerLoop(args[0], new FileWorkQueue(Path.of(args[1]))).serve();
    }
  }

  /** Starts the thread that runs tasks. When the work returns, the process ends. */
  public static void runTasks(AttemptReporter reporter, WorkerShutdown shutdown, Runnable work) {
    Runnable workThenExit =
        () -> {
          work.run();
          reporter.report(new Report.Exiting());
          reporter.publish();
          shutdown.exit();
        };
    Thread thread = new Thread(null, workThenExit, "flow-task", STACK_BYTES);
    thread.setUncaughtExceptionHandler(WorkerMain::halt);
    thread.start();
  }

  /** Halts the worker after one of its own threads has failed. Otherwise its attempt would hang. */
  static void halt(Thread thread, Throwable cause) {
    try {
      cause.printStackTrace();
    } finally {
      Runtime.getRuntime().halt(HALTED_STATUS);
    }
  }
}
