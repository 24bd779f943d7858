package dev.flow.internal.worker;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.protocol.WorkerInputReader;
import dev.flow.internal.worker.gang.GangRank;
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
  private static final Duration TIMEOUT = Duration.ofMillis(50);

  private LocalWorkerLoop() {}

  static void serve(String allocation) throws IOException {
    WorkerInputReader orders = new WorkerInputReader(new FileInputStream(WorkerCommand.ORDERS));
    WorkerConfig config = orders.config();
    ScheduledExecutorService timer = AttemptWatchdog.newTimer();
    ReportChannel pipe = ReportChannel.pipe(new FileOutputStream(WorkerCommand.REPORTS));
    AttemptReporter reporter = new AttemptReporter(config, allocation, pipe, timer);
    PipeReplyChannel replyChannel = new PipeReplyChannel(config.hold());
    AttemptRunner runner = new AttemptRunner(config, GangRank.ALONE, reporter, replyChannel, timer);
    QueuedAttempts queuedAttempts = new QueuedAttempts(reporter, TIMEOUT, timer);
    reporter.tell(new Report.Ready());
    WorkerShutdown shutdown = new WorkerShutdown(runner.workerContext());
    WorkerMain.runTasks(reporter, shutdown, () -> work(runner, queuedAttempts));

    Consumer<Reply> replies = reply -> replyChannel.deliver(reply, reporter);
    // This thread is always reading, so it notices the dispatcher's exit even during a call.
    for (List<Attempt> next = orders.next(replies); !next.isEmpty(); next = orders.next(replies)) {
      queuedAttempts.addAll(next);
    }
    shutdown.exit();
  }

  private static void work(AttemptRunner runner, QueuedAttempts queuedAttempts) {
    AttemptRunner.Aftermath aftermath;
    do {
      aftermath = runner.run(queuedAttempts.take());
    } while (aftermath != AttemptRunner.Aftermath.UNFIT);
  }
}
