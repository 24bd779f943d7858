package dev.flow.internal.worker;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.protocol.WorkerInputReader;
import dev.flow.internal.worker.gang.RankPosition;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;

/**
 * The main loop of a local worker, which receives attempts and sends reports over the pipes that
 * {@link WorkerCommand} sets up.
 */
final class LocalWorkerLoop {
  private static final Duration MAX_QUEUE_TIME = Duration.ofMillis(50);

  private LocalWorkerLoop() {}

  static void serve(String allocation) throws IOException {
    WorkerInputReader input = new WorkerInputReader(new FileInputStream(WorkerCommand.INPUT_PIPE));
    WorkerConfig config = input.readConfig();
    ScheduledExecutorService timer = AttemptWatchdog.newTimer();
    ReportChannel pipe = ReportChannel.pipe(new FileOutputStream(WorkerCommand.REPORT_PIPE));
    AttemptReporter reporter = new AttemptReporter(config, allocation, pipe, timer);
    PipeReplyChannel replyChannel = new PipeReplyChannel(config.hold());
    AttemptRunner runner =
        new AttemptRunner(config, RankPosition.ALONE, reporter, replyChannel, timer);
    QueuedAttempts queuedAttempts = new QueuedAttempts(reporter, MAX_QUEUE_TIME, timer);
    reporter.report(new Report.Ready());
    WorkerShutdown shutdown = new WorkerShutdown(runner.workerContext());
    WorkerMain.runTasks(reporter, shutdown, () -> runAttempts(runner, queuedAttempts));

    Consumer<Reply> replies = reply -> replyChannel.deliver(reply, reporter);
    // This thread is always reading, so it notices the dispatcher's exit even during a call.
    for (List<Attempt> next = input.next(replies); !next.isEmpty(); next = input.next(replies)) {
      queuedAttempts.addAll(next);
    }
    shutdown.exit();
  }

  private static void runAttempts(AttemptRunner runner, QueuedAttempts queuedAttempts) {
    AttemptRunner.WorkerHealth health;
    do {
      health = runner.run(queuedAttempts.take());
    } while (health != AttemptRunner.WorkerHealth.UNUSABLE);
  }
}
