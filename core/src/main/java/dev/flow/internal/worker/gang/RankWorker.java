package dev.flow.internal.worker.gang;

import dev.flow.internal.process.ProcessTree;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.protocol.WorkerInputReader;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.worker.AttemptReporter;
import dev.flow.internal.worker.AttemptRunner;
import dev.flow.internal.worker.AttemptWatchdog;
import dev.flow.internal.worker.ReplyChannel;
import dev.flow.internal.worker.ReportChannel;
import dev.flow.internal.worker.WorkerMain;
import dev.flow.internal.worker.WorkerShutdown;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** The worker for one rank of a gang, which runs one attempt and exits. */
public final class RankWorker {
  private static final int LIVENESS_WRITES_PER_TIMEOUT = 4;

  private RankWorker() {}

  public static void serve(GangFolder folder) throws IOException {
    WorkerConfig config;
    Attempt attempt;
    try (InputStream in = Files.newInputStream(folder.inputFile())) {
      WorkerInputReader reader = new WorkerInputReader(in);
      config = reader.readConfig();
      attempt = reader.next().get(0);
    }
    RankPosition rankPosition = RankPosition.fromEnvironment(folder.name());
    ScheduledExecutorService timer = AttemptWatchdog.newTimer();
    // The rank's output goes to the leader's log, and the leader records the offsets.
    AttemptReporter reporter =
        new AttemptReporter(
            folder.name(),
            folder.resultFile(rankPosition.rank()),
            Path.of("/dev/null"),
            ReportChannel.sharedDisk(),
            timer,
            // Stop only this rank's descendants: the other ranks have the same marker variable.
            () ->
                ProcessTree.terminate(
                    () -> ProcessHandle.current().descendants().toList(), config.killWait()));
    AttemptRunner runner =
        new AttemptRunner(config, rankPosition, reporter, ReplyChannel.NONE, timer);
    runner.workerContext().preemption().surviveGraceSignal();
    attempt
        .setup()
        .heartbeatTimeout()
        .ifPresent(
            gap -> {
              Future<?> unused =
                  timer.scheduleWithFixedDelay(
                      () -> appendLivenessByte(folder.livenessFile(rankPosition.rank())),
                      0,
                      gap.dividedBy(LIVENESS_WRITES_PER_TIMEOUT).toNanos(),
                      TimeUnit.NANOSECONDS);
            });
    WorkerMain.runTasks(
        reporter, new WorkerShutdown(runner.workerContext()), () -> runner.run(attempt));
  }

  // A rank enforces the task's heartbeat itself. This file lets the leader detect that the rank's
  // whole process or node has frozen.
  private static void appendLivenessByte(Path file) {
    try (OutputStream out = new FileOutputStream(file.toFile(), true)) {
      out.write('.');
    } catch (IOException e) {
      System.err.println(FileOperations.cannot("write", file, e).getMessage());
    }
  }
}
