package dev.flow.internal.worker;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.WorkerClaimLimits;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.worker.gang.RankPosition;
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
  private static final Duration MIN_POLL_INTERVAL = Duration.ofMillis(20);
  private static final Duration MAX_POLL_INTERVAL = Duration.ofSeconds(1);
  // The poll interval is the time spent idle so far, divided by this.
  private static final int POLL_INTERVAL_DIVISOR = 10;

  private static final int FAILED_CLAIMS_PER_LISTING = 8;
  // A shared file system may keep listing batches that are gone.
  private static final int MAX_FAILED_CLAIMS = 100 * FAILED_CLAIMS_PER_LISTING;

  private final long startNanos = System.nanoTime();
  private final String allocation;
  private final FileWorkQueue workQueue;
  private final WorkerClaimLimits claimLimits;
  private final AttemptReporter reporter;
  private final AttemptRunner runner;
  private final QueuedAttempts queuedAttempts;
  private final FileReplyChannel replyChannel;
  private final Deque<String> listedBatches = new ArrayDeque<>();
  private boolean isFirstClaim = true;

  ClusterWorkerLoop(String allocation, FileWorkQueue workQueue) throws IOException {
    WorkerConfig config = workQueue.config();
    ScheduledExecutorService timer = AttemptWatchdog.newTimer();
    this.allocation = allocation;
    this.workQueue = workQueue;
    this.claimLimits = workQueue.claimLimits();
    this.reporter = new AttemptReporter(config, allocation, ReportChannel.sharedDisk(), timer);
    this.queuedAttempts = new QueuedAttempts(reporter, claimLimits.maxQueueTime(), timer);
    this.replyChannel =
        new FileReplyChannel(workQueue, allocation, config, queuedAttempts::hasWaiting);
    this.runner = new AttemptRunner(config, RankPosition.ALONE, reporter, replyChannel, timer);
  }

  void serve() {
    WorkerMain.runTasks(reporter, new WorkerShutdown(runner.workerContext()), this::runBatches);
  }

  private void runBatches() {
    Optional<FileWorkQueue.Claim> next = awaitBatch();
    while (next.isPresent() && runBatch(next.get())) {
      next = awaitBatch();
    }
  }

  /** Runs a claimed batch, and returns whether the worker may claim another. */
  private boolean runBatch(FileWorkQueue.Claim claim) {
    if (isFirstClaim) {
      isFirstClaim = false;
      listedBatches.removeIf(FileWorkQueue::isFirstOnly);
    }
    reporter.report(new Report.Claimed(claim.batch()));
    List<Attempt> attempts = workQueue.read(claim);
    if (attempts.isEmpty()) {
      throw new IllegalStateException("the batch of attempts " + claim.batch() + " is damaged");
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
      if (runner.run(next.get()) != AttemptRunner.WorkerHealth.HEALTHY) {
        return false;
      }
    }
    reporter.writeBufferedReports();
    return since(start)
            .minusNanos(replyChannel.waitedNanos())
            .dividedBy(calls)
            .compareTo(claimLimits.shortCall())
        < 0;
  }

  private Optional<FileWorkQueue.Claim> awaitBatch() {
    long start = System.nanoTime();
    for (boolean first = isFirstClaim; first || mayClaimMore(); first = false) {
      Optional<FileWorkQueue.Claim> claim = claimNext();
      Duration idle = since(start);
      if (claim.isPresent() || idle.compareTo(claimLimits.idle()) >= 0) {
        return claim;
      }
      Thread.interrupted();
      LockSupport.parkNanos(
          Math.min(
              MAX_POLL_INTERVAL.toNanos(),
              Math.max(MIN_POLL_INTERVAL.toNanos(), idle.toNanos() / POLL_INTERVAL_DIVISOR)));
    }
    return Optional.empty();
  }

  private boolean mayClaimMore() {
    return since(startNanos).compareTo(claimLimits.claimFor()) < 0
        && !AttemptWatchdog.isAllocationEnding()
        && !runner.workerContext().preemption().isJobEnding()
        && !workQueue.isDismissed(allocation);
  }

  /**
   * Claims the oldest batch on offer. After repeated failures it tries batches in random order,
   * because other workers are then competing for the oldest ones.
   */
  private Optional<FileWorkQueue.Claim> claimNext() {
    int failedClaims = 0;
    while (!listedBatches.isEmpty() || refreshListing()) {
      FileWorkQueue.Claim claim = new FileWorkQueue.Claim(listedBatches.remove(), allocation);
      if (workQueue.claim(claim)) {
        return Optional.of(claim);
      }
      if (++failedClaims % FAILED_CLAIMS_PER_LISTING == 0) {
        if (failedClaims == MAX_FAILED_CLAIMS) {
          break;
        }
        refreshListing();
        List<String> shuffled = new ArrayList<>(listedBatches);
        Collections.shuffle(shuffled);
        listedBatches.clear();
        listedBatches.addAll(shuffled);
      }
    }
    return Optional.empty();
  }

  /** Lists the queue again, and returns whether it has a batch that this worker may claim. */
  private boolean refreshListing() {
    listedBatches.clear();
    workQueue.offeredBatches().stream()
        .filter(batch -> isFirstClaim || !FileWorkQueue.isFirstOnly(batch))
        .forEach(listedBatches::add);
    return !listedBatches.isEmpty();
  }

  private static Duration since(long nanoTime) {
    return Duration.ofNanos(System.nanoTime() - nanoTime);
  }
}
