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

/** A local worker, which is fed over the pipes that {@link WorkerCommand} sets up. */
final class LocalWorkerLoop {
  private static final Duration PATIENCE = Duration.ofMillis(50);

  private LocalWorkerLoop() {}

  static void serve(String allocation) throws IOException {
    WorkerInputReader orders = new WorkerInputReader(new FileInputStream(WorkerCommand.ORDERS));
    WorkerConfig assignment = orders.assignment();
    ScheduledExecutorService timer = AttemptWatchdog.newTimer();
    ReportChannel pipe = ReportChannel.pipe(new FileOutputStream(WorkerCommand.REPORTS));
    AttemptReporter reporter = new AttemptReporter(assignment, allocation, pipe, timer);
    PipeReplyChannel line = new PipeReplyChannel(assignment.hold());
    AttemptRunner runner = new AttemptRunner(assignment, GangRank.ALONE, reporter, line, timer);
    QueuedAttempts backlog = new QueuedAttempts(reporter, PATIENCE, timer);
    reporter.tell(new Report.Ready());
    WorkerShutdown shutdown = new WorkerShutdown(runner.scope());
    WorkerMain.runTasks(reporter, shutdown, () -> work(runner, backlog));

    Consumer<Reply> replies = reply -> line.deliver(reply, reporter);
    // This thread is always reading, so the end of the dispatcher is noticed in mid-call too.
    for (List<Attempt> next = orders.next(replies); !next.isEmpty(); next = orders.next(replies)) {
      backlog.addAll(next);
    }
    shutdown.exit();
  }

  private static void work(AttemptRunner runner, QueuedAttempts backlog) {
    AttemptRunner.Aftermath aftermath;
    do {
      aftermath = runner.run(backlog.take());
    } while (aftermath != AttemptRunner.Aftermath.UNFIT);
  }
}
