package dev.flow.internal.worker;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.WorkerClaimLimits;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.worker.gang.GangRank;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.locks.LockSupport;

/**
 * The main loop of a cluster worker, which claims and runs batches from a {@link FileWorkQueue} for
 * as long as its {@link WorkerClaimLimits} allow.
 */
final class ClusterWorkerLoop {
  private static final Duration SHORTEST_POLL_INTERVAL = Duration.ofMillis(20);
  private static final Duration LONGEST_POLL_INTERVAL = Duration.ofSeconds(1);
  // The poll interval is the time spent idle so far, divided by this.
  private static final int POLL_INTERVAL_DIVISOR = 10;

  private static final int MISSES_PER_LISTING = 8;
  // A shared file system may keep listing batches that are gone.
  private static final int MOST_MISSES = 100 * MISSES_PER_LISTING;

  private final long born = System.nanoTime();
  private final String allocation;
  private final FileWorkQueue workQueue;
  private final WorkerClaimLimits claimLimits;
  private final AttemptReporter reporter;
  private final AttemptRunner runner;
  private final QueuedAttempts queuedAttempts;
  private final FileReplyChannel replyChannel;
  private final Deque<String> seen = new ArrayDeque<>();
  private boolean fresh = true;

  ClusterWorkerLoop(String allocation, FileWorkQueue workQueue) throws IOException {
    WorkerConfig config = workQueue.config();
    ScheduledExecutorService timer = AttemptWatchdog.newTimer();
    this.allocation = allocation;
    this.workQueue = workQueue;
    this.claimLimits = workQueue.claimLimits();
    this.reporter = new AttemptReporter(config, allocation, ReportChannel.sharedDisk(), timer);
    this.queuedAttempts = new QueuedAttempts(reporter, claimLimits.timeout(), timer);
    this.replyChannel =
        new FileReplyChannel(workQueue, allocation, config, queuedAttempts::holdsAny);
    this.runner = new AttemptRunner(config, GangRank.ALONE, reporter, replyChannel, timer);
  }

  void serve() {
    WorkerMain.runTasks(reporter, new WorkerShutdown(runner.workerContext()), this::work);
  }

  private void work() {
    Optional<FileWorkQueue.Claim> next = awaitBatch();
    while (next.isPresent() && run(next.get())) {
      next = awaitBatch();
    }
  }

  /** Runs a claimed batch, and returns whether the worker may claim another. */
  private boolean run(FileWorkQueue.Claim claim) {
    if (fresh) {
      fresh = false;
      seen.removeIf(FileWorkQueue::isFirstOnly);
    }
    reporter.tell(new Report.Claimed(claim.batch()));
    List<Attempt> attempts = workQueue.read(claim);
    if (attempts.isEmpty()) {
      throw new IllegalStateException("parcel " + claim.batch() + " is damaged");
    }
    queuedAttempts.addAll(attempts);
    long start = System.nanoTime() - replyChannel.waitedNanos();
    int calls = 0;
    for (Optional<Attempt> next = queuedAttempts.poll();
        next.isPresent();
        next = queuedAttempts.poll()) {
      calls++;
      // Also stop after a killed command: the scheduler reports an out-of-memory kill only once the
      // job has ended.
      if (runner.run(next.get()) != AttemptRunner.Aftermath.FIT) {
        return false;
      }
    }
    reporter.write();
    return since(start)
            .minusNanos(replyChannel.waitedNanos())
            .dividedBy(calls)
            .compareTo(claimLimits.shortCall())
        < 0;
  }

  private Optional<FileWorkQueue.Claim> awaitBatch() {
    long start = System.nanoTime();
    for (boolean first = fresh; first || isOpen(); first = false) {
      Optional<FileWorkQueue.Claim> claim = claimNext();
      Duration idle = since(start);
      if (claim.isPresent() || idle.compareTo(claimLimits.idle()) >= 0) {
        return claim;
      }
      Thread.interrupted();
      LockSupport.parkNanos(
          Math.min(
              LONGEST_POLL_INTERVAL.toNanos(),
              Math.max(SHORTEST_POLL_INTERVAL.toNanos(), idle.toNanos() / POLL_INTERVAL_DIVISOR)));
    }
    return Optional.empty();
  }

  private boolean isOpen() {
    return since(born).compareTo(claimLimits.claimFor()) < 0
        && !AttemptWatchdog.isWarned()
        && !workQueue.isDismissed(allocation);
  }

  /**
   * Claims the oldest batch on offer. After repeated failures it tries batches in random order,
   * because other workers are then competing for the oldest ones.
   */
  private Optional<FileWorkQueue.Claim> claimNext() {
    int misses = 0;
    while (!seen.isEmpty() || list()) {
      FileWorkQueue.Claim claim = new FileWorkQueue.Claim(seen.remove(), allocation);
      if (workQueue.claim(claim)) {
        return Optional.of(claim);
      }
      if (++misses % MISSES_PER_LISTING == 0) {
        if (misses == MOST_MISSES) {
          break;
        }
        list();
        List<String> shuffled = new ArrayList<>(seen);
        Collections.shuffle(shuffled);
        seen.clear();
        seen.addAll(shuffled);
      }
    }
    return Optional.empty();
  }

  /** Lists the queue again, and returns whether it has a batch that this worker may claim. */
  private boolean list() {
    seen.clear();
    workQueue.offers().stream()
        .filter(batch -> fresh || !FileWorkQueue.isFirstOnly(batch))
        .forEach(seen::add);
    return !seen.isEmpty();
  }

  private static Duration since(long nanoTime) {
    return Duration.ofNanos(System.nanoTime() - nanoTime);
  }
}
